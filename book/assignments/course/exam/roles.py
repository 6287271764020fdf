"""How a paper counts: as an exam of its own, as a resit, or not at all. Nothing is guessed."""

from dataclasses import dataclass

from ..folder import Course, CourseError
from ..papers import Paper, sittings
from ..sources import set_name


@dataclass(frozen=True)
class Role:
    """What the lecturer has said of a paper. At most one field is set."""

    separate: bool = False
    resit_of: str | None = None
    mock: bool = False


def exam_for(course: Course, papers: dict[str, Paper], name: str, role: Role) -> str | None:
    """The exam that this paper is a sitting of, which may be itself. A mock has none."""
    if role == Role():
        if name in papers:
            return papers[name].exam
        if sittings(papers):
            raise CourseError(_ask(course, papers, name))
    exam = None if role.mock else name
    if role.resit_of is not None:
        exam = _resat(course, papers, name, role.resit_of)
    if exam != name and (resits := sittings(papers).get(name, [])[1:]):
        raise CourseError(
            f"{resits[0]} is a resit of {name}, so {name} must stay an exam of its own. To undo "
            f"that, first run: {course.command('exam', SET=resits[0], OPTIONS='--separate')}"
        )
    return exam


def _resat(course: Course, papers: dict[str, Paper], name: str, typed: str) -> str:
    """The exam that a resit belongs to. A resit of a resit is one more sitting of the same exam."""
    other = set_name(course, typed) if typed.strip(" .") else typed
    if other == name or other not in papers:
        choice = ", ".join(exam for exam in sittings(papers) if exam != name)
        raise CourseError(
            f"The course has no other paper {typed!r} for {name} to be a resit of. "
            + (f"Choose from {choice}." if choice else "Draw the exam first, without --resit-of.")
        )
    if (exam := papers[other].exam) is None:
        command = course.command("exam", SET=other, OPTIONS="--separate")
        raise CourseError(f"{other} is a mock, so it has no resit. If it should count: {command}")
    if exam == name:
        raise CourseError(f"{other} is a resit of {name} already, and one of the two counts.")
    return exam


def _ask(course: Course, papers: dict[str, Paper], name: str) -> str:
    """The choices for a further paper, each with its command."""
    exams = list(sittings(papers))
    choices = {}
    for exam in exams:
        word = f'"{exam}"' if " " in exam else exam
        choices[f"--resit-of={word}"] = f"A resit of {exam}, whose mark it can replace"
    choices["--separate"] = f"An exam of its own, which counts beside {' and '.join(exams)}"
    choices["--mock"] = "A mock, which does not count"
    lines = [f"Nothing was drawn. The course has {', '.join(papers)}, so say what {name} is."]
    for option, meaning in choices.items():
        lines += [f"  {meaning}:", f"    {course.command('exam', SET=name, OPTIONS=option)}"]
    if list(sittings(papers).values()) == [exams[:1]]:  # the first paper was drawn unasked
        command = course.command("exam", SET=exams[0], OPTIONS="--mock")
        lines += [f"If {exams[0]} was only for practice, run this and try again:", f"    {command}"]
    return "\n".join(lines)


def how_it_counts(name: str, paper: Paper) -> str:
    """The paper's place in the totals, as a sentence."""
    if paper.exam is None:
        return "It is a mock, and does not count in the totals."
    if paper.exam != name:
        return f"It is a resit of {paper.exam}: for each student, only one sitting counts."
    return "It counts in the totals: as one set, unless WEIGHTS says otherwise."
