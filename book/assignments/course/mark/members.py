"""A team's work is marked once. Here each of its members gets the result."""

from dataclasses import replace

from ..collect.matching import pair
from ..ledger import Ledger, Person, Student
from .marks import Result


def share_out(
    ledger: Ledger, teams: list[Result], alone: list[tuple[Person, Result]]
) -> list[tuple[Person, Result]]:
    """Everyone's result. Of a student's own notebook and their teams', the newest counts."""

    def arrival(result: Result) -> int:
        return ledger.arrival(result.student)

    latest = {
        (member.id, member.name, member.email, *member.other_ids): (member, team)
        for team in sorted(teams, key=arrival)
        for member in team.student.members
    }
    shared = dict(enumerate(alone))
    known = pair([member for member, _ in latest.values()], [person for person, _ in alone])
    for k, (member, team) in enumerate(latest.values()):
        place = known.get(k, len(alone) + k)
        person, own = shared.get(place, (member, Result(Student("", member.name), "")))
        if arrival(own) > arrival(team):
            own.notes.append(f"their own notebook counts, as it came after {team.student.name}'s")
            continue
        notes = [f"the work of {team.student.name}", *team.notes]
        notes += ["their own, earlier notebook does not count"] * (arrival(own) >= 0)
        student = replace(
            team.student,
            name=person.name,
            id=person.id or member.id,
            email=person.email or member.email,
            senders=[],
            members=[],
            paper=team.student.paper | own.student.paper,
            adjustments=team.student.adjustments | own.student.adjustments,
        )
        person = Person(
            student.id, student.name, student.email, person.other_ids + member.other_ids
        )
        shared[place] = person, replace(team, student=student, notes=notes, team=team)
    return list(shared.values())
