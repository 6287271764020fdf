"""Which accounts of a download are teams, and who is in them."""

from collections import Counter, defaultdict
from dataclasses import replace

from ..ledger import Ledger, Person
from .names import ANONYMOUS, slug


def _spelt(name: str) -> str:
    return slug(name).replace("-", "")  # each platform drops other characters


def teams_in(people: list[Person]) -> dict[str, list[Person]]:
    """The members of each team in a table."""
    teams = defaultdict(list)
    for person in people:
        if person.team:
            name = person.name or f"Participant {min(person.accounts('Moodle'), default='')}"
            teams[person.team].append(replace(person, name=name))
    return dict(teams)


class Teams:
    """Finds a team by the name in a download. Its number there is not a member's."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._by_name: dict[str, set[str]] = defaultdict(set)
        for team, members in ledger.teams.items():
            # Older releases of Moodle give each member a copy, as "Team-Member".
            for member in ["", *ANONYMOUS, *(person.name for person in members)]:
                self._by_name[_spelt(f"{team}-{member}")].add(team)

    def of(self, tags: list[str]) -> str:
        """The one team that these accounts name, or nothing."""
        names = [tag.split(":")[2] for tag in tags if tag.startswith(("Moodle:", "Canvas:"))]
        found = {team for name in names for team in self._by_name.get(_spelt(name), ())}
        return found.pop() if len(found) == 1 else ""

    def link(self) -> None:
        """Give each team's work its members, unless they were graded one by one already."""
        students = self._ledger.students.values()
        claims = Counter(self.of(student.senders) for student in students)
        for student in students:
            if (team := self.of(student.senders)) and claims[team] == 1:
                student.name, student.id, student.email = team, "", ""
                student.members = self._ledger.teams[team]
            elif not any(tag.startswith("Gradescope:") for tag in student.senders):
                student.members = []
