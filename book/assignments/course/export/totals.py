"""One table of every student's totals across the sets."""

import re
from math import inf
from pathlib import Path

from ..collect.matching import pair
from ..folder import Course, CourseError
from ..ledger import Person
from ..mark.marks import Result, final_score, final_total
from ..mark.results import Results, load_results
from ..papers import sittings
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


def write_totals(course: Course, *, quietly: bool = False) -> None:
    """Write the table for all sets that have submissions."""
    every = (load_results(course, name) for name in sets_with_submissions(course))
    sets, rule = [one for one in every if one.ledger.students], stored_weighting(course)
    if not sets:
        command = course.command("grade", SET="ps1", FROM="path")
        raise CourseError(f"No set has submissions yet. Run: {command}")
    exam = [one for name in sittings(course) for one in sets if one.name == name]
    others = [one for one in sets if one.name not in {sitting.name for sitting in exam}]
    sets, resit = others + exam, stored_resit(course)
    headings = [f"{one.name} ({number(one.points)})" for one in sets]
    headings.append(f"total ({number(sum(one.points for one in others + exam[:1]))})")
    headings += ["course mark (100)"] * bool(rule.weights or rule.best)
    rows = []
    for person, own in _join(sets):
        rows.append(_row(person, own, sets, others + _sitting(own, exam, resit), rule))
    rows.sort(key=lambda row: row[1])
    write_table(course, totals_path(course), [["id", "name", "email", *headings, "notes"], *rows])
    if quietly:
        return
    if len(exam) > 1:
        print(f"Of {', '.join(one.name for one in exam)}, each student's {resit} sitting counts.")
    if rule.weights or rule.best:
        counted = [one.name for one in others + exam[:1]]
        weights = ", ".join(f"{name} {number(rule.weights.get(name, 1))}" for name in counted)
        choice = ", ".join(one.name for one in sets if rule.may_drop(one.name))
        print(f"The course mark is a mean of percentages, with the weights {weights}.")
        print(f"Of {choice}, the best {rule.best} count.\n" if choice else "", end="")
    unfinished = sum(not row[-2] for row in rows)
    print(f"Wrote {totals_path(course)}: {len(rows)} students, {unfinished} without a total.")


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


def _sitting(own: dict[str, Result], exam: list[Results], resit: str) -> list[Results]:
    """The one sitting that counts for a student, if the course has any."""

    def share(one: Results) -> float:
        score = final_score(own[one.name])
        return inf if score is None else score / one.points  # an open mark keeps the total open

    sat = [one for one in exam if one.name in own and own[one.name].marks]
    return (sat if resit == "last" else sorted(sat, key=share))[-1:] or exam[:1]


def _row(
    person: Person,
    own: dict[str, Result],
    sets: list[Results],
    counted: list[Results],
    rule: Weighting,
) -> list[str]:
    cells = [final_total(own[one.name]) if one.name in own else "" for one in sets]
    notes, scores = [], {}
    for one in counted:
        result = own.get(one.name)
        if result and (result.marks if one.is_exam else result.student.key):
            scores[one.name] = final_score(result)
        if result is None or final_score(result) is None:
            notes.append(f"{one.name}: {result.status if result else 'no submission'}")
    names = [one.name for one in counted]  # all but the other sittings, and the exam comes last
    if any(cell and one.name not in names for one, cell in zip(sets, cells, strict=True)):
        notes.append(f"the sitting that counts: {names[-1]}")
    finished = scores and None not in scores.values()
    cells.append(number(sum(score or 0 for score in scores.values())) if finished else "")
    if rule.weights or rule.best:
        shares = {x.name: (scores.get(x.name) or 0) / x.points for x in counted if x.points}
        mean, dropped = rule.apply(shares)
        cells.append(number(100 * mean, places=2) if finished else "")
        notes += [f"dropped: {', '.join(dropped)}"] * bool(finished and dropped)
    return [person.id, person.name, person.email, *cells, "; ".join(notes)]
