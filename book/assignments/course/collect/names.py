"""Compare names as platforms and people spell them."""

import re
import unicodedata
from functools import cache

_SUFFIXES = re.compile(
    r"(\.(ipynb|zip|json|txt|pdf|html?|py|docx?|odt|tex|md|png|jpe?g|heic|tiff?))+$", re.IGNORECASE
)
_COPY_MARKS = re.compile(r"\(\d+\)|\b(19|20)\d\d[-_.]\d\d[-_.]\d\d([-_.]\d\d){0,3}\b")
_SET_WORDS = (
    "ps|pset|hw|set|problemset|sheet|assignment|homework|week|v|version|copy|untitled|final"
)
_FILLER = re.compile(
    rf"({_SET_WORDS})\d*|problem|submissions?|submitted|downloads?|solutions?|answers?|notebooks?"
    "|late|latest|new|old|draft|done|fixed|corrected|revised|updated|resubmission|of|my|work"
    "|book|assignments|files?|scans?|attempt|kopie|copie|copia"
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


# What Moodle calls a student whose name it hides.
ANONYMOUS = frozenset(
    words(
        """participant teilnehmerin teilnehmer participante partecipante deelnemer deltagare
        deltager deltaker osallistuja uczestnik účastník участник 参加者 参与者 參與者 참가자"""
    )
)


def is_anonymous(name: str) -> bool:
    return "".join(words(name)) in ANONYMOUS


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


def stem(part: str) -> str:
    """A file or folder name without its suffixes, a date or a "(1)"."""
    return _COPY_MARKS.sub(" ", _SUFFIXES.sub("", part).replace("_", " ")).strip()


def label(part: str, set_name: str) -> str:
    """What is left of a file or folder name that could be a student's name."""
    text = re.sub(rf"(?i)\b({_SET_WORDS})[ -]?\d{{1,2}}(-\d+)?\b", " ", stem(part))
    if spelt := r"[\W_]*".join(re.findall(r"[^\W_]+", set_name)):  # however it is spaced
        text = re.sub(rf"(?i)\b{spelt}\b", " ", text)
    pieces = re.split(r"[\s.,-]+", text)
    return " ".join(word for word in pieces if words(word) and not is_filler(word.lower()))


def names_a_set(title: str, set_name: str) -> bool:
    """Whether an assignment's title means this set, as "Problem Set 4: ..." means ps4."""
    text, wanted = " ".join(words(title)), " ".join(words(set_name))
    numbered = re.fullmatch(r"ps(\d+)", wanted)
    if numbered and re.search(rf"\b(ps|pset|set|problemset|sheet) ?0*{numbered[1]}\b", text):
        return True
    return f" {wanted} " in f" {text} "
