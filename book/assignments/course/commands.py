"""The command line of a course, from the hand-outs to the marks' way back."""

import argparse
import io
import os
import sqlite3
import sys
from pathlib import Path

from sqlalchemy.exc import DatabaseError

from .collect.batch import take_in
from .collect.enclosures import watching_enclosures
from .collect.headings import ROLES
from .collect.identify import Register
from .collect.matching import roster_changes
from .collect.roster import load_roster, read_roster, save_roster
from .exam.roles import Role
from .exam.writing import exam_name, write_exam
from .export.report import write_reports
from .export.returning import return_marks
from .export.solutions import write_solutions
from .export.totals import refresh_totals, require_marks, write_totals
from .export.uploads import watching_uploads, withdraw_outdated
from .export.weighting import typed_settings
from .folder import DEFAULT_COURSE, Course, CourseError, open_course
from .grade.autograde import autograde
from .grade.model_answers import check_model_answers
from .grade.probe import require_confinement, why_not_confined
from .grade.processes import Limits
from .handouts.template import start_set
from .handouts.writing import checked_versions, generate, is_current, make_handouts
from .ledger import Ledger, Person
from .mark.entries import adjust, enter_marks
from .mark.marks import blank_marks
from .mark.results import read_handout
from .papers import load_papers, refuse_exam
from .sources import course_sources, find_sources, set_name
from .storage_errors import explain

CONFINED = "Students' code is confined to a scratch folder, without a network."
UNCONFINED = "Students' code runs with your rights, since you gave --no-isolate."


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text)).resolve()  # Path's own method fails on "~draft.ipynb"


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _column(text: str) -> tuple[str, str]:
    role, _, heading = (part.strip() for part in text.partition("="))
    if role.lower() not in ROLES or not heading:
        raise argparse.ArgumentTypeError(f"write ROLE=HEADING, with one of {', '.join(ROLES)}")
    return role.lower(), heading


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m book.assignments.course", description="Run a course with nbgrader."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    handouts = commands.add_parser("handouts", help="make the students' notebooks")
    grade = commands.add_parser("grade", help="grade submissions", description=CONFINED)
    mark = commands.add_parser("mark", help="mark written answers in the browser")
    report = commands.add_parser("report", help="write the marks and the feedback pages again")
    enter = commands.add_parser("enter", help="enter marks for work on paper")
    adjustment = commands.add_parser("adjust", help="add or deduct points, with a reason")
    way_back = commands.add_parser("return", help="write marks and feedback for Moodle or Canvas")
    totals = commands.add_parser("totals", help="write one table of the totals of all sets")
    totals.add_argument("--weights", help="such as 'ps1=1 exam=3', or 'equal' (remembered)")
    totals.add_argument("--best", help="such as 5, '5 of ps*' or 'all' (remembered)")
    totals.add_argument(
        "--resit", choices=("best", "last"), help="which sitting counts (remembered)"
    )
    exam = commands.add_parser("exam", help="draw an exam, and write it with its marking scheme")
    exam.add_argument("title", metavar="NAME", help="such as final")
    role = exam.add_argument_group("how it counts (remembered; a second exam needs one of these)")
    add = role.add_mutually_exclusive_group().add_argument
    add("--resit-of", metavar="NAME", help="its mark can replace that of this paper")
    add("--separate", action="store_true", help="it counts on its own, as a midterm does")
    add("--mock", action="store_true", help="it does not count")
    add("--replaces", metavar="NAME", help="it takes the place of this paper, as after a leak")
    solutions = commands.add_parser("solutions", help="write the questions with model answers")

    new = commands.add_parser("new-set", help="start a set of your own from a template")
    new.add_argument("title", metavar="NAME", help="any name, such as 'Final exam'")

    add = handouts.add_argument
    add("sets", nargs="*", metavar="SET", help="such as ps1 (default: all)")
    add("--source", type=_path, metavar="FOLDER", help="a private copy of the sets (remembered)")
    add("--update", action="store_true", help="change a set although it has submissions")
    add("--no-check", action="store_true", help="do not run the model answers first")

    for command in (grade, report, enter, adjustment, way_back, solutions):
        command.add_argument("set", metavar="SET", help="such as ps1")
    for add in (grade.add_argument, exam.add_argument):
        add("--roster", type=_path, metavar="FILE", help="the class list as CSV (remembered)")
        add("--roster-encoding", metavar="NAME", help="such as cp1250, if the names come out wrong")
        add(
            "--roster-column",
            type=_column,
            action="append",
            default=[],
            metavar="ROLE=HEADING",
            help=f"a column of the roster; the roles are {', '.join(ROLES)}",
        )
    add = grade.add_argument
    add("--from", dest="batch", type=_path, metavar="PATH", help="a folder, a zip or a notebook")
    add("--student", metavar="NAME", help="count the one notebook in PATH as this student's")
    add("--by-login", action="store_true", help="the files or folders are named by login")
    add(
        "--isolate",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="confine students' code, which is the default; --no-isolate holds for one command",
    )
    add("--again", action="store_true", help="also run the notebooks that are graded already")

    for command in (enter, adjustment):
        command.add_argument("--student", required=True, metavar="NAME", help="a name or an id")
    enter.add_argument("--marks", required=True, help="one for each task in order, or TASK=MARK")
    adjustment.add_argument("--points", required=True, help="such as -5; 0 takes it back")
    adjustment.add_argument("--reason", required=True, help="the student sees it")
    add = way_back.add_argument
    add("--sheet", type=_path, required=True, metavar="FILE", help="the worksheet or gradebook")
    add("--column", metavar="HEADING", help="Canvas's assignment, if its title is not the set's")
    add("--scale", action="store_true", help="convert the marks to the platform's maximum")

    mark.add_argument("--port", type=int, default=8888, help="the next free one is taken")
    mark.add_argument("--no-browser", action="store_true", help="only print the address")

    for command in (handouts, grade, solutions):
        for option, default, meaning in (
            ("--cell-seconds", Limits.cell_seconds, "time for one cell"),
            ("--notebook-seconds", Limits.notebook_seconds, "time for one notebook"),
            ("--memory-mb", Limits.memory_mb, "memory for one notebook"),
            ("--disk-mb", Limits.disk_mb, "room in one notebook's folder"),
            ("--jobs", min(Limits.jobs, os.cpu_count() or 1), "notebooks that run at once"),
        ):
            text = f"{meaning} (default: {default})"
            command.add_argument(option, type=_positive, default=default, metavar="N", help=text)
    for command in commands.choices.values():
        command.add_argument(
            "--course",
            type=_path,
            default=DEFAULT_COURSE,
            metavar="FOLDER",
            help="the course folder (default: course/ in the repository)",
        )
    return parser


def _limits(args: argparse.Namespace, isolate: bool) -> Limits:
    sizes = (args.cell_seconds, args.notebook_seconds, args.memory_mb, args.disk_mb, args.jobs)
    return Limits(*sizes, isolate)


def _select(sources: dict[str, Path], names: list[str]) -> dict[str, Path]:
    if not sources:
        raise CourseError("No problem sets were found. Name their folder with --source.")
    if unknown := [name for name in names if name not in sources]:
        raise CourseError(f"There is no set {unknown[0]!r}. Choose from {', '.join(sources)}.")
    return {name: sources[name] for name in names or sources}


def _handouts(course: Course, args: argparse.Namespace) -> None:
    if args.source:
        if not find_sources(args.source):
            raise CourseError(f"{args.source} holds no set. It should have ps1/ps1.ipynb, say.")
        course.remember(sources=str(args.source))
    known, names = course_sources(course), []
    for text in args.sets:  # make passes both SET="ps1 ps2" and SET="Final exam" as one word
        words = [set_name(course, word) for word in text.split() if word.strip(".")]
        whole = set_name(course, text)
        names += words if whole not in known and set(words) & set(known) else [whole]
    for name in names or known:
        refuse_exam(course, name)
    sources = _select(known, names)

    def check(due: dict[str, Path]) -> None:
        if due and not args.no_check:  # your own code needs no confinement, but must work in it
            check_model_answers(due, _limits(args, isolate=not why_not_confined(course)))

    make_handouts(course, sources, check, update=args.update)


def _solutions(course: Course, args: argparse.Namespace) -> None:
    name = args.set
    source = course.source(name)  # the version that the class got
    source = source if source.exists() else _select(course_sources(course), [name])[name]
    checked_versions(source)  # a mistyped marker would let a rubric through
    models = check_model_answers({name: source}, _limits(args, not why_not_confined(course)))
    print(f"Wrote {write_solutions(course, name, models[name])}. Send it after the deadline.")


def _roster(course: Course, args: argparse.Namespace) -> list[Person]:
    """The roster that the command gives, or else the course's."""
    roster = load_roster(course)
    if args.roster:
        earlier = roster
        roster = read_roster(args.roster, args.roster_encoding, dict(args.roster_column))
        for change in roster_changes(earlier, roster):
            print(change)
    elif args.roster_column or args.roster_encoding:
        raise CourseError("Give the roster again with these options, as ROSTER=file.")
    return roster


def _exam(course: Course, args: argparse.Namespace) -> None:
    name, roster = exam_name(course, args.title), _roster(course, args)
    if args.roster:  # first, so that the commands which a refusal offers need not repeat it
        save_roster(course, roster)
    write_exam(course, name, Role(args.separate, args.resit_of, args.mock, args.replaces))
    if not roster:
        command = course.command("exam", SET=name, ROSTER="file")
        print(
            f"The course has no roster, so a mistyped name would be a new student. Run: {command}"
        )
    if Ledger.load(course, name).students:  # the roster or the sittings may have changed
        write_reports(course, name)
    else:
        refresh_totals(course)  # a paper that it replaces may have marks


def _grade(course: Course, args: argparse.Namespace) -> None:
    name, sources = args.set, course_sources(course)
    ledger = Ledger.load(course, name)
    if args.batch is None and (args.student or not ledger.files):
        raise CourseError("Say where the submissions are, with FROM=path.")
    if args.isolate:
        require_confinement(course)
    roster = _roster(course, args)
    if not course.source(name).exists():  # the class worked on the site's version
        generate(course, name, _select(sources, [name])[name])
    elif name in sources and not is_current(course, name, sources[name]):
        print(f"The source of {name} has changed. Grading uses the version that was handed out.")
    course.keep_gradebook()

    register = Register(ledger, roster, name, args.by_login)
    register.link_roster()
    if args.batch:
        with watching_enclosures(course, name, ledger):
            take_in(course, register, args.batch, args.student)
    if args.roster:
        save_roster(course, roster)
    print(CONFINED if args.isolate else UNCONFINED, flush=True)
    autograde(course, name, ledger, _limits(args, args.isolate), again=args.again)
    write_reports(course, name)


def _enter(course: Course, args: argparse.Namespace) -> None:
    if not args.student.strip():
        raise CourseError('Say whose marks these are, with STUDENT="name or id".')
    blank = blank_marks(read_handout(course, args.set))
    if args.command == "enter":
        enter_marks(course, args.set, args.student, args.marks, blank)
    else:
        adjust(course, args.set, args.student, args.points, args.reason)
    write_reports(course, args.set)


def _totals(course: Course, args: argparse.Namespace) -> None:
    is_typed = args.weights or args.best or args.resit
    settings = typed_settings(course, args.weights, args.best, args.resit) if is_typed else {}
    marked = require_marks(course)  # first, so that a command which fails remembers nothing
    if settings:
        course.remember(**settings)
    write_totals(course, marked)


def _run(args: argparse.Namespace) -> None:
    may_start = args.command in ("new-set", "handouts", "grade", "solutions", "exam")
    course = open_course(args.course, create=may_start)
    if args.command == "mark":
        from .desk.server import serve  # the web server takes a while to import

        withdraw_outdated(course)
        if exams := load_papers(course):
            print(f"The desk leaves out exams ({', '.join(exams)}). Use `make enter`.")
        with watching_uploads(course):
            serve(course, args.port, browser=not args.no_browser)
        return
    if "set" in args:
        args.set = set_name(course, args.set)
    if args.command in ("grade", "solutions"):
        refuse_exam(course, args.set)
    with course.locked(), watching_uploads(course):
        if args.command == "new-set":
            path = start_set(course, args.title)
            print(f"Wrote {path}\nEdit it, then run: {course.command('handouts', SET=path.stem)}")
        elif args.command == "handouts":
            _handouts(course, args)
        elif args.command == "exam":
            _exam(course, args)
        elif args.command == "grade":
            _grade(course, args)
        elif args.command in ("enter", "adjust"):
            _enter(course, args)
        elif args.command == "return":
            return_marks(course, args.set, args.sheet, args.column, args.scale)
        elif args.command == "solutions":
            _solutions(course, args)
        elif args.command == "totals":
            _totals(course, args)
        else:
            write_reports(course, args.set)
        course.keep_gradebook()  # with the marks that were given since the last command


def main(argv: list[str] | None = None) -> int:
    """Run one command. A submission that cannot be graded is reported, and is no error."""
    args = _parser().parse_args(argv)
    for name, value in vars(args).items():
        if value == [] and name not in ("sets", "roster_column"):  # older argparse drops a "--"
            setattr(
                args, name, _path("--") if name in ("course", "batch", "roster", "sheet") else "--"
            )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        _run(args)
    except KeyboardInterrupt:
        print("\nInterrupted. Nothing is lost: the same command carries on.", file=sys.stderr)
        return 130
    except CourseError as error:
        message = str(error)
    except (OSError, DatabaseError, sqlite3.DatabaseError) as error:
        message = explain(Course(args.course), error)
    else:
        return 0
    print(f"Error: {message}", file=sys.stderr)
    return 1
