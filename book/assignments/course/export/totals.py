"""One table of every student's totals across the sets."""

import re
from pathlib import Path

from ..collect.matching import pair
from ..folder import Course, CourseError
from ..ledger import Person
from ..mark.marks import Result, final_score, final_total, number
from ..mark.results import Results, load_results
from .spreadsheets import write_table


def totals_path(course: Course) -> Path:
    """Where the table is written."""
    return course.root / "reports" / "totals.csv"


def write_totals(course: Course) -> None:
    """Write the table for all sets that have submissions."""
    names = [path.parent.name for path in (course.root / "received").glob("*/ledger.json")]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))
    sets = [one for name in names if (one := load_results(course, name)).ledger.students]
    if not sets:
        command = course.command("grade", SET="ps1", FROM="path")
        raise CourseError(f"No set has submissions yet. Run: {command}")
    headings = [f"{one.name} ({number(one.points)})" for one in sets]
    headings.append(f"total ({number(sum(one.points for one in sets))})")
    rows = sorted((_row(person, own, sets) for person, own in _join(sets)), key=lambda r: r[1])
    write_table(course, totals_path(course), [["id", "name", "email", *headings, "notes"], *rows])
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


def _row(person: Person, own: dict[str, Result], sets: list[Results]) -> list[str]:
    cells, notes, scores = [], [], []
    for one in sets:
        result = own.get(one.name)
        cells.append(final_total(result) if result else "")
        if result and result.student.key:
            scores.append(final_score(result))
        if result is None or final_score(result) is None:
            notes.append(f"{one.name}: {result.status if result else 'no submission'}")
    finished = scores and None not in scores
    total = number(sum(score or 0 for score in scores)) if finished else ""
    return [person.id, person.name, person.email, *cells, total, "; ".join(notes)]
