"""The part of a path that a teaching platform wrote, and whom it names."""

import re
from dataclasses import dataclass, field

import yaml

from ..ledger import Person
from .names import is_anonymous, label, slug

GRADESCOPE_INDEX = "submission_metadata.yml"

_DATE = r"(?:19|20)\d\d_\d\d?_\d\d?(?!\d)|\d\d?_\d\d?_(?:19|20)\d\d(?!\d)"
_LAYOUTS = {
    # The name and number are a participant's or a team's. The default team has no number.
    "Moodle": r"(?P<name>.+?)(?:_(?P<number>\d+))?_assignsubmission_[a-z]+(?:_.*)?",
    "Blackboard": r"(?P<name>.+?)_attempt_\d{4}(?:-\d\d){5}.*",
    "Brightspace": r"\d+-\d+ - (?P<name>.+?) - .+",
    "Anonymous": r"(?:LATE_)?(?P<name>anon)_(?P<number>[A-Za-z0-9]{5})_(?P<attachment>\d+)_.+",
    # The name has no capitals. A date in a name that a student made is not Canvas's numbers.
    "Canvas": rf"(?P<name>(?:(?!_\d+_)[^A-Z ])+?)_(?:LATE_|late_)?(?!{_DATE})"
    r"(?P<number>\d+)_(?P<attachment>\d+)_.+",
}

Parts = tuple[str, ...]


@dataclass(frozen=True)
class Sender:
    """Whom a platform names in a download. Canvas's hidden accounts are "Anonymous"."""

    platform: str
    name: str
    number: str = ""
    attachment: str = field(default="", compare=False)  # Canvas's number of the file
    depth: int = field(default=0, compare=False)  # where in the path it stands
    people: tuple[Person, ...] = field(default=(), compare=False)  # Gradescope's submitters

    @property
    def tag(self) -> str:
        return f"{self.platform}:{self.number}:{slug(self.name)}"

    @property
    def lasting(self) -> tuple[str, str]:
        """The number that an anonymous download shares with a later one that has the names."""
        return ("file", self.attachment) if self.attachment else (self.platform, self.number)

    @property
    def anonymous(self) -> bool:
        return self.platform == "Anonymous" or is_anonymous(self.name)


def find_sender(
    parts: Parts, set_name: str, listed: dict[Parts, Sender] | None = None
) -> Sender | None:
    """The outermost part in a platform's layout decides: a student has named what is inside."""
    for depth, part in enumerate(parts):
        if listed and parts[: depth + 1] in listed:
            return listed[parts[: depth + 1]]
        for platform, pattern in _LAYOUTS.items():
            match = re.fullmatch(pattern, part)
            if match and (platform != "Canvas" or label(match["name"], set_name)):
                name, found = match["name"], match.groupdict("")
                name = name.replace("_", " ").strip() if platform == "Moodle" else name
                number, attachment = found.get("number", ""), found.get("attachment", "")
                return Sender(platform, name, number, attachment, depth)
    return None


def gradescope_senders(folder: Parts, index: bytes) -> dict[Parts, Sender]:
    """The submitters of each submission in an export. Nothing, if its index is damaged."""
    senders = {}
    try:
        # This loader builds only text, so Ruby's tags do nothing and an id keeps its zeros.
        for entry, record in yaml.load(index, yaml.BaseLoader).items():
            people = [
                Person(*(one.get(key, "").strip() for key in (":sid", ":name", ":email")))
                for one in record.get(":submitters") or []
            ]
            people.sort(key=lambda person: person.name)
            name = " and ".join(person.name for person in people)
            number = "+".join(slug(person.id or person.email or person.name) for person in people)
            if people:
                senders[*folder, entry] = Sender(
                    "Gradescope", name, number, depth=len(folder), people=tuple(people)
                )
    except (yaml.YAMLError, AttributeError, RecursionError):
        return {}
    return senders
