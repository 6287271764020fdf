"""Decide whose file each one is, or say why that cannot be told."""

import difflib
import re
from dataclasses import dataclass
from functools import cached_property

from ..ledger import Ledger, Student
from .matching import Finder, pair, same_name
from .names import Sender, find_sender, label, slug, without_set, words
from .roster import Person


class Unidentified(Exception):
    """The student is unknown or ambiguous. The message says which."""


def as_person(student: Student) -> Person:
    """A student of the ledger with the identifiers that are known of them, for `pair`."""
    accounts = [tag.rpartition(":")[0] for tag in student.senders]
    return Person(student.id, student.name, student.email, accounts)


def _listed(people: list[Person]) -> str:
    return " or ".join(f"{person.name} ({person.id})" for person in people)


@dataclass
class Register:
    """Finds students in the ledger of one set, and enters new ones."""

    ledger: Ledger
    roster: list[Person]
    set_name: str

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.roster)

    def link_roster(self) -> None:
        """Give roster ids to students who were graded without them. Their marks stay put."""
        people = {person.id: person for person in self.roster}
        students = list(self.ledger.students.values())
        for student in students:
            if student.id in people and self._renumbered(student, people[student.id]):
                student.id = ""
        unlinked = [student for student in students if student.id not in people]
        known = [as_person(student) for student in unlinked]
        for one in known:  # without a roster, a student is called whatever the path says
            if not one.id and len(found := self._finder.people_in((one.name,))) == 1:
                one.id = found[0].id
        taken = {student.id for student in students}
        for k, j in pair(known, self.roster).items():
            if self.roster[j].id not in taken:
                unlinked[k].id = self.roster[j].id
        for student in students:
            if person := people.get(student.id):
                student.name, student.email = person.name, person.email

    def _renumbered(self, student: Student, holder: Person) -> bool:
        """Whether the roster has moved this student to another id, and given theirs away."""
        if same_name(student.name, holder.name):
            return False
        paths = [tuple(file.path.split("/")) for file in self.ledger.files_of(student)]
        if any(self._finder.people_in(parts) == [holder] for parts in paths):
            return False  # the files carry the id, so it was the name that was wrong
        return any(same_name(student.name, person.name) for person in self.roster)

    def by_sender(self, sender: Sender, batch: set[Sender], parts: tuple[str, ...]) -> Student:
        """The owner of a Moodle or Canvas account. `batch` has all accounts of the download."""
        for student in self.ledger.students.values():
            if sender.tag in student.senders:
                return student
        namesakes = [s for s in batch if s.name == sender.name and s.number != sender.number]
        if self.roster:
            found, certain = self._holders(sender, parts)
            if found and namesakes and not certain:
                raise Unidentified(f"two {sender.platform} accounts have the name {sender.name}")
            student = self._of(self._only(found, sender.name))
            if not certain and self._has_account(student, sender):
                raise Unidentified(f"two {sender.platform} accounts have the name {sender.name}")
        else:
            known = [s for s in self._named(sender.name) if not self._has_account(s, sender)]
            if known and (namesakes or len(known) > 1):
                raise Unidentified(f"more than one student is called {sender.name}")
            student = known[0] if known else self._enter(sender.name, sender.number)
        student.senders.append(sender.tag)
        return student

    def _holders(self, sender: Sender, parts: tuple[str, ...]) -> tuple[list[Person], bool]:
        """Who on the roster may hold an account, and whether its number says so."""
        named = self._finder.people_in((sender.name,))
        holders = [p for p in self.roster if sender.number in p.accounts(sender.platform)]
        if holders:
            return [p for p in holders if p in named] or holders + named, True
        # A number of unknown kind only breaks ties: it may equal some other student's id.
        numbered = [
            person
            for person in named
            if any(words(one)[-1:] == [sender.number] for one in (person.id, *person.other_ids))
        ]
        if not named:  # the student's own name for the file comes last
            lasting = sender.platform == "Canvas" and len(sender.number) > 4
            counters = rf"_{sender.number}_(\d+|assignsubmission_[a-z]+)_?"
            rest = f" - {sender.number} - " if lasting else " - "
            named = self._finder.people_in(tuple(re.sub(counters, rest, part) for part in parts))
        if sender.platform == "Canvas":  # whoever has another Canvas number is a namesake
            named = [person for person in named if not person.accounts("Canvas")]
        return numbered or named, bool(numbered)

    def by_path(self, parts: tuple[str, ...], wrappers: int, labels: set[str]) -> Student:
        """The student that a path names. Its first `wrappers` folders hold the whole class."""
        if self.roster:
            return self._of(self._on_roster(parts))
        names = [name for part in parts[wrappers:] if (name := label(part, self.set_name))]
        if not names:
            raise Unidentified("no student's name is in its path")
        name = names[0]
        if len(labels) == 1 and len(names) > 1 and not self._named(name):
            # One student's folder, or the folder of a class of one?
            if not any(set(words(name)) & set(words(other)) for other in names[1:]):
                raise Unidentified(f"the student could be {name!r} or {names[1]!r}")
        if (copy := re.fullmatch(r"(.+) \d", name)) and slug(copy[1]) in labels:
            name = copy[1]  # macOS calls a copy "Name 2"
        return self.by_name(name)

    def by_name(self, name: str) -> Student:
        """The student with this key, roster id or name."""
        if self.roster:
            found = [person for person in self.roster if person.id.casefold() == name.casefold()]
            return self._of(found[0] if found else self._on_roster((name,)))
        if len(known := self._named(name)) > 1:
            raise Unidentified(f"the student could be {' or '.join(s.key for s in known)}")
        return known[0] if known else self.ledger.students.get(name) or self._enter(name)

    def people_in(self, parts: tuple[str, ...]) -> list[Person]:
        """Those on the roster whom a path names. The set's name may stand beside theirs."""
        bare = tuple(without_set(part, self.set_name) for part in parts)
        return self._finder.people_in(parts) or self._finder.people_in(bare)

    def _on_roster(self, parts: tuple[str, ...]) -> Person:
        text = next(filter(None, (label(part, self.set_name) for part in reversed(parts))), "")
        return self._only(self.people_in(parts), text)

    def _only(self, found: list[Person], text: str) -> Person:
        if len(found) > 1:
            raise Unidentified(f"the student could be {_listed(found)}")
        if found:
            return found[0]
        if not text:
            raise Unidentified("no student's name is in its path")
        close = difflib.get_close_matches(slug(text), [slug(p.name) for p in self.roster], 1)
        similar = [person for person in self.roster if slug(person.name) in close]
        hint = f" (nearest: {_listed(similar)})" if similar else ""
        raise Unidentified(f"{text!r} is not on the roster{hint}")

    def _named(self, name: str) -> list[Student]:
        return [s for s in self.ledger.students.values() if same_name(name, s.name)]

    @staticmethod
    def _has_account(student: Student, sender: Sender) -> bool:
        """Whether the student has another account on this platform."""
        return bool(as_person(student).accounts(sender.platform) - {sender.number})

    def _of(self, person: Person) -> Student:
        for student in self.ledger.students.values():
            if student.id == person.id:
                return student
        student = self._enter(person.name, person.id)
        student.id, student.email = person.id, person.email
        return student

    def _enter(self, name: str, number: str = "") -> Student:
        key = slug(name) if number in ("", name) else f"{slug(name)}-{slug(number)}"
        while key in self.ledger.students:
            key += "-x"
        self.ledger.students[key] = Student(key, name)
        return self.ledger.students[key]


def class_layout(paths: list[tuple[str, ...]], set_name: str) -> tuple[int, set[str]]:
    """How many leading folders only wrap the class, and the names that are found below them."""

    def names(depth: int) -> set[str]:
        found = set()
        for parts in paths:
            sender = find_sender(parts[depth:], set_name)
            below = (label(part, set_name) for part in parts[depth:])
            if name := sender.name if sender else next(filter(None, below), ""):
                found.add(slug(name))
        return found

    shared = 0
    while paths and all(len(p) > shared + 1 and p[shared] == paths[0][shared] for p in paths):
        shared += 1
    wrappers = shared if len(names(shared)) > 1 else 0
    return wrappers, names(wrappers)
