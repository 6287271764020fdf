"""One table of every student's totals across the sets."""

import re
from dataclasses import dataclass
from math import inf
from pathlib import Path

from ..collect.matching import pair
from ..folder import Course, CourseError
from ..ledger import Person
from ..mark.marks import Result, final_score, final_total
from ..mark.results import Results, load_results
from ..papers import Paper, load_papers, sittings
from ..rounding import number
from .spreadsheets import write_table
from .weighting import Weighting, stored_resit, stored_weighting


def totals_path(course: Course) -> Path:
    """Where the table is written."""
    return course.root / "reports" / "totals.csv"


def sets_with_submissions(course: Course) -> list[str]:
    """Their names, with ps2 before ps10."""
    names = [path.parent.name for path in (course.root / "received").glob("*/ledger.json")]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))


@dataclass(frozen=True)
class _Columns:
    """The sets and papers, by the way in which they count."""

    sets: list[Results]
    exams: list[list[Results]]  # the sittings of each
    mocks: list[Results]
    awaited: list[str]  # the exams and weighted sets for which nobody has marks yet

    @property
    def shown(self) -> list[Results]:
        """In the order of the table."""
        return [*self.sets, *(one for exam in self.exams for one in exam), *self.mocks]

    @property
    def counted(self) -> list[Results]:
        """What a total is made of. One sitting stands for its exam."""
        return self.sets + [exam[0] for exam in self.exams]


def require_marks(course: Course) -> dict[str, Results]:
    """The results of each set and paper that has any, by name."""
    every = (load_results(course, name) for name in sets_with_submissions(course))
    if not (marked := {one.name: one for one in every if one.ledger.students}):
        command = course.command("grade", SET="ps1", FROM="path")
        exam = " An exam's marks go in by `make enter`." * bool(load_papers(course))
        raise CourseError(f"No set has submissions yet.{exam} Run: {command}")
    return marked


def _columns(marked: dict[str, Results], papers: dict[str, Paper], rule: Weighting) -> _Columns:
    weighted_sets = {name: [name] for name in rule.weights if name not in papers}
    awaited = weighted_sets | sittings(papers)
    exams = [[marked[x] for x in names if x in marked] for names in sittings(papers).values()]
    return _Columns(
        [one for one in marked.values() if not one.is_exam],
        [exam for exam in exams if exam],
        [one for one in marked.values() if one.is_exam and papers[one.name].exam is None],
        [name for name, its in awaited.items() if marked.keys().isdisjoint(its)],
    )


def refresh_totals(course: Course, *, quietly: bool = False) -> None:
    """Keep the table current, once the lecturer has asked for it."""
    if totals_path(course).exists():
        write_totals(course, require_marks(course), quietly=quietly)


def write_totals(course: Course, marked: dict[str, Results], *, quietly: bool = False) -> None:
    """Write the table of these results."""
    rule, resit = stored_weighting(course), stored_resit(course)
    columns = _columns(marked, load_papers(course), rule)
    headings = [f"{one.name} ({number(one.points)})" for one in columns.shown]
    headings.append(f"total ({number(sum(one.points for one in columns.counted))})")
    headings += ["course mark (100)"] * bool(rule.weights or rule.best)
    rows = [_row(person, own, columns, resit, rule) for person, own in _join(columns.shown)]
    rows.sort(key=lambda row: row[1])
    write_table(course, totals_path(course), [["id", "name", "email", *headings, "notes"], *rows])
    if not quietly:
        _say_what_counts(columns, resit, rule)
        unfinished = sum(not row[-2] for row in rows)
        print(f"Wrote {totals_path(course)}: {len(rows)} students, {unfinished} without a total.")


def _say_what_counts(columns: _Columns, resit: str, rule: Weighting) -> None:
    for exam in columns.exams:
        if len(exam) > 1:
            print(f"Of {', '.join(x.name for x in exam)}, each student's {resit} sitting counts.")
    for name in columns.awaited:
        print(f"{name} has no marks yet, and is left out.")
    for mock in columns.mocks:
        print(f"{mock.name} is a mock, and does not count.")
    if columns.counted and (rule.weights or rule.best):
        names = [one.name for one in columns.counted]
        weights = ", ".join(f"{name} {number(rule.weights.get(name, 1))}" for name in names)
        choice = ", ".join(filter(rule.may_drop, names))
        print(f"The course mark is a mean of percentages, with the weights {weights}.")
        print(f"Of {choice}, the best {rule.best} count.\n" if choice else "", end="")


def _join(sets: list[Results]) -> list[tuple[Person, dict[str, Result]]]:
    """Each student's results. Without a roster, accounts and names say who is who."""
    people: list[Person] = []
    results: list[dict[str, Result]] = []
    for one in sets:
        by_id = {person.id: j for j, person in enumerate(people) if person.id}
        paired = pair(one.people, people)
        for k, (person, result) in enumerate(zip(one.people, one.students, strict=True)):
            j = by_id.get(person.id, paired.get(k))
            if j is None or one.name in results[j]:
                j = len(people)
                people.append(person)
                results.append({})
            results[j][one.name] = result
    return list(zip(people, results, strict=True))


def _sat(own: dict[str, Result], exam: list[Results]) -> list[Results]:
    """The sittings of an exam for which a student has marks."""
    return [one for one in exam if one.name in own and own[one.name].marks]


def _sitting(own: dict[str, Result], exam: list[Results], resit: str) -> Results:
    """The one sitting of an exam that counts for a student."""

    def share(one: Results) -> float:
        score = final_score(own[one.name])
        return inf if score is None else score / one.points  # an open mark keeps the total open

    sat = _sat(own, exam)
    return (sat if resit == "last" else sorted(sat, key=share))[-1] if sat else exam[0]


def _row(
    person: Person, own: dict[str, Result], columns: _Columns, resit: str, rule: Weighting
) -> list[str]:
    cells = [final_total(own[one.name]) if one.name in own else "" for one in columns.shown]
    chosen = [_sitting(own, exam, resit) for exam in columns.exams]
    counted, notes, scores = columns.sets + chosen, [], {}
    for one in counted:
        result = own.get(one.name)
        if result and (result.marks if one.is_exam else result.student.key):
            scores[one.name] = final_score(result)
        if result is None or final_score(result) is None:
            notes.append(f"{one.name}: {result.status if result else 'no submission'}")
    for one, exam in zip(chosen, columns.exams, strict=True):
        if len(_sat(own, exam)) > 1:
            notes.append(f"the sitting that counts: {one.name}")
    finished = scores and None not in scores.values()
    cells.append(number(sum(score or 0 for score in scores.values())) if finished else "")
    if rule.weights or rule.best:
        shares = {x.name: (scores.get(x.name) or 0) / x.points for x in counted if x.points}
        mean, dropped = rule.apply(shares)
        has_weight = any(rule.weights.get(name, 1) for name in shares)
        cells.append(number(100 * mean, places=2) if finished and has_weight else "")
        notes += [f"so far without {', '.join(columns.awaited)}"] * bool(columns.awaited)
        notes += [f"dropped: {', '.join(dropped)}"] * bool(finished and dropped)
    return [person.id, person.name, person.email, *cells, "; ".join(notes)]
