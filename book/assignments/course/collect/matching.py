"""Find the people of a list by any of their identifiers: in a path, or in another list."""

import re
from collections import Counter, defaultdict

from .names import cores, fields, is_filler, is_named, spellings, stem, words
from .roster import Person

PLATFORMS = ("Moodle", "Canvas")


def identifiers(person: Person) -> list[str]:
    """Student number, logins and email. A platform's account counts only on that platform."""
    found = [person.id, *person.other_ids, person.email]
    accounts = tuple(f"{platform}:" for platform in PLATFORMS)
    return [
        one for one in found if words(one) and one != person.name and not one.startswith(accounts)
    ]


class Finder:
    """An index of a roster, for finding its people in file and folder names.

    What could turn up by chance needs a clearer place: a long number, login or email may stand
    anywhere, a name needs a field of its own, and a short number the whole of the name.
    """

    def __init__(self, roster: list[Person]) -> None:
        self.roster = roster
        self._anywhere: dict[str, set[int]] = defaultdict(set)
        self._between_underscores: dict[str, set[int]] = defaultdict(set)
        self._in_a_field: dict[str, set[int]] = defaultdict(set)
        self._alone: dict[str, set[int]] = defaultdict(set)
        name_words = {word for person in roster for word in words(person.name)}
        starts = {word[:k] for word in name_words for k in range(1, len(word) + 1)}
        for index, person in enumerate(roster):
            for form in spellings(person.name):
                self._in_a_field[form].add(index)
            for one in identifiers(person):
                for form in {one, one.partition("@")[0]}:
                    self._add(words(form), index, starts)

    def _add(self, parts: list[str], index: int, name_starts: set[str]) -> None:
        joined = "".join(parts)
        if not parts or (is_filler(joined) and joined.isalpha()):
            return
        self._alone["-".join(parts)].add(index)
        if all(part in name_starts or len(part) == 1 for part in parts) and joined.isalpha():
            self._in_a_field[joined].add(index)  # a login like "alpha" is in other names too
        elif len(joined) >= (5 if joined.isalpha() else 4):
            self._anywhere["-".join(parts)].add(index)
        elif not joined.isdigit():
            self._between_underscores[joined].add(index)

    def _mentions(self, part: str) -> list[set[int]]:
        """For each identifier in a file or folder name, the people who have it."""
        parts = words(stem(part))
        runs = {"-".join(parts[a:b]) for b in range(len(parts) + 1) for a in range(b)}
        hits = runs & self._anywhere.keys()
        # "asample" is no mention inside "asample.2", if that is someone else's login.
        found = [
            self._anywhere[hit]
            for hit in hits
            if not any(hit != other and f"-{hit}-" in f"-{other}-" for other in hits)
        ]
        for index, texts in (
            (self._in_a_field, fields(part)),
            (self._between_underscores, [x for text in fields(part) for x in text.split("_")]),
        ):
            for text in texts:
                if matches := cores(stem(text)) & index.keys():
                    found.append(index[max(sorted(matches), key=len)])
        if not found and (whole := "-".join(parts)) in self._alone:
            return [self._alone[whole]]
        return found

    def people_in(self, parts: tuple[str, ...]) -> list[Person]:
        """Those whom every mention in a path fits. If mentions disagree, all who are mentioned."""
        mentions = [found for part in parts for found in self._mentions(part)]
        if not mentions:
            return []
        return [self.roster[k] for k in sorted(set.intersection(*mentions) or set.union(*mentions))]


def same_name(one: str, other: str) -> bool:
    """Whether two spellings are one name. "Student 1" is not "Student 2"."""
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    return is_named(one, other) or is_named(other, one)


def pair(left: list[Person], right: list[Person]) -> dict[int, int]:
    """Who on the left is who on the right: by account, else by id or email, else by name.

    Anyone who fits two people, or whose number and name fit different people, is left out.
    """

    def accounts(person: Person) -> set[str]:
        return {f"{name}:{number}" for name in PLATFORMS for number in person.accounts(name)}

    def ids(person: Person) -> set[str]:
        return {one.casefold() for one in identifiers(person)}

    keys = [(accounts(person), ids(person)) for person in right]
    found = {}
    for k, person in enumerate(left):
        own_accounts, own_ids, canvas = accounts(person), ids(person), person.accounts("Canvas")
        by_account = {j for j, known in enumerate(keys) if own_accounts & known[0]}
        by_id = {j for j, known in enumerate(keys) if own_ids & known[1]}
        by_name = {
            j
            for j, other in enumerate(right)
            if same_name(person.name, other.name)
            # Canvas's numbers last for good, so two numbers are two people.
            and not (canvas and other.accounts("Canvas") and j not in by_account)
        }
        evidence = [matches for matches in (by_account, by_id, by_name) if matches]
        if evidence and len(agreed := set.intersection(*evidence)) == 1:
            found[k] = (agreed.pop(), bool(by_account or by_id))
    claims = Counter(found.values())
    return {
        k: j
        for k, (j, by_number) in found.items()
        if claims[j, by_number] == 1 and (by_number or not claims[j, True])
    }


def roster_changes(old: list[Person], new: list[Person]) -> list[str]:
    """A sentence for each id that a new roster changes, or gives to another name."""
    holders = {person.id: person for person in new}
    changes = []
    for person in old:
        holder = holders.get(person.id)
        if holder and same_name(person.name, holder.name):
            continue
        if ids := [other.id for other in new if same_name(person.name, other.name)]:
            changes.append(f"The id of {person.name} was {person.id}, and is {' or '.join(ids)}.")
        elif holder:
            changes.append(f"The id {person.id} was {person.name}'s, and is {holder.name}'s.")
    return changes
