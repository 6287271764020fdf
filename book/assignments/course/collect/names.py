"""Read who sent a file from its path, and compare names as platforms and people spell them."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+(?:_.*)?", re.IGNORECASE)
_CANVAS = re.compile(r"(.+?)_(?:late_)?(\d+)_(\d+)_.+", re.IGNORECASE)
_SUFFIXES = re.compile(r"(\.(ipynb|zip|json|txt|pdf|html?|py|docx?|png|jpe?g|md))+$", re.IGNORECASE)
_COPY_MARKS = re.compile(r"\(\d+\)|\b(19|20)\d\d[-_.]\d\d[-_.]\d\d([-_.]\d\d){0,3}\b")
# A last field that has a year and a time, such as " - Oct 5, 2026 926 PM", in any language.
_SENT_AT = re.compile(r" - (?:(?! - ).)*\b20\d\d,? \d\d?[:_h]?\d\d\b(?:(?! - ).)*")
_SET_WORDS = (
    "ps|pset|hw|set|problemset|sheet|assignment|homework|week|v|version|copy|untitled|final"
)
_FILLER = re.compile(
    rf"({_SET_WORDS})\d*|problem|submissions?|submitted|downloads?|solutions?|answers?|notebooks?"
    "|late|latest|new|old|draft|done|fixed|corrected|revised|updated|resubmission|of|my|work"
    "|book|assignments|files?|attempt|kopie|copie|copia"
)
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "þ": "th"})
_GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def words(text: str) -> list[str]:
    """The words of a name, in lower case and without accents or apostrophes."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN))
    plain = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")
    return re.findall(r"[^\W_]+", plain)


def slug(text: str) -> str:
    """A name that is safe in a path, a URL and a glob."""
    return "-".join(words(text)).encode()[:80].decode(errors="ignore") or "student"


@cache
def spellings(name: str) -> frozenset[str]:
    """A name run together, as Canvas writes it: any word first, accents replaced or dropped."""
    lower = unicodedata.normalize("NFC", name).casefold()
    found = set()
    for form in (lower, lower.translate(_GERMAN), lower.encode("ascii", "ignore").decode()):
        parts = words(form)
        found |= {"".join(parts[k:] + parts[:k]) for k in range(len(parts))}
    return frozenset(found)


def is_filler(word: str) -> bool:
    """Whether this lower-case word is one like "final" or "ps1", which names nobody."""
    return bool(_FILLER.fullmatch(word))


@cache
def cores(text: str) -> frozenset[str]:
    """The text run together, with and without the numbers and filler words at its ends."""
    parts = words(text)
    spare = [part.isdigit() or is_filler(part) for part in parts]
    return frozenset(
        "".join(parts[start:end])
        for end in range(len(parts) + 1)
        for start in range(end)
        if all(spare[:start] + spare[end:])
    )


def is_named(text: str, name: str) -> bool:
    """Whether the text is this name, with nothing around it but numbers and words like "final"."""
    return not cores(text).isdisjoint(spellings(name))


def stem(part: str) -> str:
    """A file or folder name without its suffixes, a date or a "(1)"."""
    return _COPY_MARKS.sub(" ", _SENT_AT.sub("", _SUFFIXES.sub("", part)).replace("_", " ")).strip()


def fields(part: str) -> list[str]:
    """A file or folder name, and the stretches of it that a platform has set apart."""
    found = [part, *re.split(r" [-–] |[()\[\]]", part), *re.findall(r"([^_]+)_attempt_", part)]
    # An underscore parts two fields only where it does not stand for a space.
    found += [piece for text in found for piece in text.split("_") if " " in piece.strip()]
    return list(dict.fromkeys(found))


def without_set(part: str, set_name: str) -> str:
    """A file or folder name with a filler word for the set's name, however that is spaced."""
    # A blank would leave the 7 of "ps1-7" alone, where it counts as an id.
    spelt = r"[\W_]*".join(re.findall(r"[^\W_]+", set_name))
    return re.sub(rf"(?i)(?<![^\W_]){spelt}(?![^\W_])", " work ", part) if spelt else part


def label(part: str, set_name: str) -> str:
    """What is left of a file or folder name that could be a student's name."""
    text = stem(re.sub(r"^\d+-\d+ - |_attempt_\d{4}-.*", "", part))  # a platform's counters
    text = re.sub(rf"\b({_SET_WORDS})[ -]?\d{{1,2}}(-\d+)?\b", " ", text, flags=re.IGNORECASE)
    pieces = re.split(r"[\s.,-]+", without_set(text, set_name))
    return " ".join(word for word in pieces if words(word) and not is_filler(word.lower()))


@dataclass(frozen=True)
class Sender:
    """The account that a platform names in a download."""

    platform: str
    name: str
    number: str
    attachment: str = field(default="", compare=False)  # Canvas's number of the file

    @property
    def tag(self) -> str:
        return f"{self.platform}:{self.number}:{slug(self.name)}"


def find_sender(parts: tuple[str, ...], set_name: str) -> Sender | None:
    for part in parts:
        if match := _MOODLE.fullmatch(part):
            return Sender("Moodle", match[1].replace("_", " ").strip(), match[2])
    for part in parts:
        match = _CANVAS.fullmatch(part)
        # A date in a name of the student's own making is not one of Canvas's numbers.
        dated = re.search(r"_(19|20)\d\d_[01]\d_[0-3]\d(?!\d)", part)
        if match and not dated and match[1].islower() and label(match[1], set_name):
            return Sender("Canvas", match[1], match[2], match[3])
    return None


def names_a_set(title: str, set_name: str) -> bool:
    """Whether an assignment's title means this set, as "Problem Set 4: ..." means ps4."""
    text, wanted = " ".join(words(title)), " ".join(words(set_name))
    numbered = re.fullmatch(r"ps(\d+)", wanted)
    if numbered and re.search(rf"\b(ps|pset|set|problemset|sheet) ?0*{numbered[1]}\b", text):
        return True
    return f" {wanted} " in f" {text} "
