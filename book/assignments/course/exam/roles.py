"""How a paper counts: as an exam of its own, as a resit, in another's place, or not at all."""

from dataclasses import dataclass

from ..folder import Course, CourseError
from ..papers import Paper, sittings
from ..rounding import number
from ..sources import set_name


@dataclass(frozen=True)
class Role:
    """What the lecturer has said of a paper. At most one field is set."""

    separate: bool = False
    resit_of: str | None = None
    mock: bool = False
    replaces: str | None = None


def assign(course: Course, papers: dict[str, Paper], name: str, role: Role) -> None:
    """Give a paper its role. One that has just been drawn is in `papers`, as a mock."""
    if role.replaces is not None:
        return _replace(course, papers, name, _other(course, papers, name, role.replaces))
    exam = None if role.mock else name
    if role.resit_of is not None:
        exam = _resat(course, papers, name, role.resit_of)
    if papers[name].exam == name != exam:
        _refuse_to_orphan(course, papers, name, role)
    papers[name].exam = exam


def _other(course: Course, papers: dict[str, Paper], name: str, typed: str) -> str:
    """The paper that an option names."""
    other = set_name(course, typed) if typed.strip(" .") else typed
    if other == name or other not in papers:
        choice = ", ".join(exam for exam in sittings(papers) if exam != name)
        raise CourseError(
            f"The course has no other paper {typed!r}. "
            + (f"Choose from {choice}." if choice else "Draw the exam first, without an option.")
        )
    return other


def _weights(course: Course) -> dict[str, float]:
    return dict(course.settings().get("totals", {}).get("weights", {}))


def _word(name: str) -> str:
    return f'"{name}"' if " " in name else name


def _refuse_to_orphan(course: Course, papers: dict[str, Paper], name: str, role: Role) -> None:
    """An exam's resits and weight must not silently lose their meaning."""
    if resits := sittings(papers)[name][1:]:
        undo = course.command("exam", SET=resits[0], OPTIONS="--separate")
        tie, cure = f"the resit {resits[0]}", f"run: {undo}"
    elif role.mock and name in _weights(course):
        tie, cure = "a weight", "run `make totals` with WEIGHTS that leave it out."
    else:
        return
    replace = course.command("exam", SET=f"{name}-2", OPTIONS=f"--replaces={_word(name)}")
    raise CourseError(
        f"{name} has {tie}, so it stays an exam of its own.\n"
        f"  To put a new paper in its place, as after a leak:\n    {replace}\n"
        f"  Otherwise, first {cure}"
    )


def _replace(course: Course, papers: dict[str, Paper], name: str, old: str) -> None:
    """The paper takes the role, the resits and the weight of the old one, which becomes a mock."""
    if papers[old].exam is None and papers[name].exam is not None:
        return  # the same command again
    if papers[old].exam is None:
        raise CourseError(f"{old} is a mock, so it has no place in the totals to hand over.")
    if papers[name].exam is not None:
        raise CourseError(f"{name} counts already. Give the paper that replaces {old} a new name.")
    if papers[old].exam == old and {old, name} & (weights := _weights(course)).keys():
        weights[name] = weights.get(old, 1)
        course.remember(totals=course.settings()["totals"] | {"weights": weights})
    papers[name].exam, papers[old].exam = papers[old].exam, None
    for paper in papers.values():
        paper.exam = name if paper.exam == old else paper.exam
    print(f"{old} is now a mock, and its marks no longer count.")


def _resat(course: Course, papers: dict[str, Paper], name: str, typed: str) -> str:
    """The exam that a resit belongs to. A resit of a resit is one more sitting of the same exam."""
    other = _other(course, papers, name, typed)
    if (exam := papers[other].exam) is None:
        command = course.command("exam", SET=other, OPTIONS="--separate")
        raise CourseError(f"{other} is a mock, so it has no resit. If it should count: {command}")
    if exam == name:
        raise CourseError(f"{other} is a resit of {name} already, and one of the two counts.")
    return exam


def ask(course: Course, papers: dict[str, Paper], name: str) -> str:
    """The choices for a further paper, each with its command."""
    exams = list(sittings(papers))
    choices = {}
    for exam in exams:
        choices[f"--resit-of={_word(exam)}"] = f"A resit of {exam}, whose mark it can replace"
        choices[f"--replaces={_word(exam)}"] = f"A paper in place of {exam}, which has leaked"
    choices["--separate"] = f"An exam of its own, which counts beside {' and '.join(exams)}"
    choices["--mock"] = "A mock, which does not count"
    lines = [f"Nothing was drawn. The course has {', '.join(papers)}, so say what {name} is."]
    for option, meaning in choices.items():
        lines += [f"  {meaning}:", f"    {course.command('exam', SET=name, OPTIONS=option)}"]
    if list(sittings(papers).values()) == [exams[:1]]:  # the first paper was drawn unasked
        command = course.command("exam", SET=exams[0], OPTIONS="--mock")
        lines += [f"If {exams[0]} was only for practice, run this and try again:", f"    {command}"]
    return "\n".join(lines)


def how_it_counts(course: Course, name: str, paper: Paper) -> str:
    """The paper's place in the totals, as a sentence."""
    if paper.exam is None:
        return "It is a mock, and does not count in the totals."
    if paper.exam != name:
        return f"It is a resit of {paper.exam}: for each student, only one sitting counts."
    if name in (weights := _weights(course)):
        return f"It counts in the totals, with the weight {number(weights[name])}."
    return "It counts in the totals: as one set, unless WEIGHTS says otherwise."
