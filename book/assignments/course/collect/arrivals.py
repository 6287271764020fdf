"""List the files in a folder or zip of submissions, without changing or unpacking it.

No name from an archive is ever used as a path on disk, so an archive cannot choose where
anything is written.
"""

import io
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..folder import CourseError

MAX_ARCHIVE_MB = 1000  # packed or unpacked, inner archives included
MAX_FILE_MB = 50
MAX_FILES = 10_000
OWN_ZIP_SHARE = 10  # a student's zip in a download may take a tenth of these limits
MAX_DEPTH = 2  # a student's zip inside the platform's zip

ESCAPES = "its path points outside the archive"

_LITTER = {"__MACOSX", ".ipynb_checkpoints", "__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini"}
_TOOL_FOLDERS = {".git", ".venv", "venv", "node_modules"}
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Arrival:
    """One file: its content, or the reason why it was not read."""

    parts: tuple[str, ...]
    data: bytes | None = None
    problem: str = ""
    litter: bool = False


@dataclass
class _Allowance:
    """The bytes that an archive and those inside it may still unpack to."""

    size: float = MAX_ARCHIVE_MB * 1e6


def read_batch(path: Path, course_root: Path) -> Iterator[Arrival]:
    """Every file of a folder, a zip or a single file."""
    if not path.exists():
        raise CourseError(f"{path} does not exist. Give a folder, a zip or a notebook.")
    if path.is_dir():
        if path == course_root:
            raise CourseError(f"{path} is the course folder. Give the folder of submissions.")
        yield from _folder(path, course_root)
    elif path.suffix.lower() == ".zip":
        try:
            yield from _archive(path, (), _Allowance(), 1)
        except CourseError as error:
            raise CourseError(f"{path} was refused: {error}.") from None
    else:
        yield from _file(path, (printable(path.name),))


def printable(name: str) -> str:
    """A name with accents composed, and without control characters or undecodable bytes."""
    try:
        name.encode("utf-8")
    except UnicodeEncodeError:
        name = os.fsencode(name).decode("cp1252", "replace")
    return re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", name))


def _litter(parts: tuple[str, ...]) -> Arrival | None:
    for depth, part in enumerate(parts, 1):
        if part in _TOOL_FOLDERS:  # one entry stands for its thousands of files
            return Arrival(parts[:depth], problem="a tool's folder", litter=True)
    if _LITTER.intersection(parts) or parts[-1].startswith("._"):
        return Arrival(parts, problem="a checkpoint or a system file", litter=True)
    if parts == ("index.html",) or re.search(r"_attempt_\d{4}(-\d\d){5}\.txt$", parts[-1]):
        return Arrival(parts, problem="the platform's own index or receipt", litter=True)
    return None


def _folder(root: Path, course_root: Path) -> Iterator[Arrival]:
    def parts_of(path: Path) -> tuple[str, ...]:
        return tuple(printable(part) for part in path.relative_to(root).parts)

    paths: list[Path] = []
    errors: list[OSError] = []
    for folder, inner, names in os.walk(root, onerror=errors.append):
        here = Path(folder)
        closed = [name for name in inner if name in _TOOL_FOLDERS or (here / name).is_symlink()]
        inner[:] = [name for name in inner if name not in closed and here / name != course_root]
        paths += [here / name for name in names + closed]
        if len(paths) > MAX_FILES:
            raise CourseError(
                f"{root} holds more than {MAX_FILES} files. Give the folder of submissions only."
            )
    for error in errors:
        parts = parts_of(Path(error.filename)) or (root.name,)
        yield Arrival(parts, problem=f"the folder cannot be read ({error.strerror})")
    for path in sorted(paths):
        yield from _file(path, parts_of(path))


def _file(path: Path, parts: tuple[str, ...]) -> Iterator[Arrival]:
    try:
        if litter := _litter(parts):
            yield litter
        elif path.is_symlink() or not path.is_file():
            yield Arrival(parts, problem="a link or a special file; put a copy in its place")
        elif path.suffix.lower() == ".zip":
            yield from _inner_archive(path, parts, _Allowance(), 1)
        elif path.stat().st_size > MAX_FILE_MB * 1e6:
            yield Arrival(parts, problem=f"larger than {MAX_FILE_MB} MB")
        else:
            yield Arrival(parts, path.read_bytes())
    except OSError as error:
        yield Arrival(parts, problem=f"the file cannot be read ({error.strerror})")


def _inner_archive(
    file: Path | io.BytesIO, parts: tuple[str, ...], allowance: _Allowance, depth: int
) -> Iterator[Arrival]:
    try:
        yield from _archive(file, parts, allowance, depth)
    except CourseError as error:
        yield Arrival(parts, problem=str(error))


def _archive(
    file: Path | io.BytesIO, outer: tuple[str, ...], allowance: _Allowance, depth: int
) -> Iterator[Arrival]:
    share = OWN_ZIP_SHARE if depth > 1 else 1
    most_mb, most_files = MAX_ARCHIVE_MB // share, MAX_FILES // share
    too_large = CourseError(
        f"the archive goes past the limit of {most_mb} MB or {most_files} files; "
        "unpack only its notebooks, and grade those"
    )
    if depth > MAX_DEPTH:
        raise CourseError("an archive inside an archive inside an archive; unpack it first")
    if isinstance(file, Path) and file.stat().st_size > allowance.size:
        raise too_large
    try:
        archive = zipfile.ZipFile(file)
    except _UNREADABLE as error:
        raise CourseError(f"the archive is damaged ({error}); get it again") from None
    with archive:
        members = []
        unread: dict[Arrival, None] = {}
        for member in archive.infolist():
            name = _member_name(member)
            inner = [part for part in name.split("/") if part not in ("", ".")] or ["unnamed"]
            parts = (*outer, *inner)
            if name.endswith("/"):
                continue
            if ".." in inner or re.match(r"/|[A-Za-z]:/", name):
                unread[Arrival(parts, problem=ESCAPES)] = None
            elif litter := _litter(parts):
                unread[litter] = None
            else:
                members.append((member, parts))
        size = sum(member.file_size for member, _ in members)
        if size > most_mb * 1e6 or len(members) + len(unread) > most_files:
            raise too_large
        if size > allowance.size:
            raise CourseError(
                f"the download unpacks to over {MAX_ARCHIVE_MB} MB; unpack it, and give the folder"
            )
        if not (members or unread):
            raise CourseError("the archive is empty")
        allowance.size -= size
        yield from unread
        for member, parts in members:
            arrival = _member(archive, member, parts)
            if arrival.data and parts[-1].lower().endswith(".zip"):
                yield from _inner_archive(io.BytesIO(arrival.data), parts, allowance, depth + 1)
            else:
                yield arrival


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # no declared encoding: macOS means UTF-8, Windows does not
        try:
            raw = name.encode("cp437")
            name = raw.decode("utf-8")
        except UnicodeDecodeError:
            name = raw.decode("cp850")
        except UnicodeEncodeError:
            pass  # zipfile found the Unicode name in an extra field
    return printable(name.replace("\\", "/"))


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, parts: tuple[str, ...]) -> Arrival:
    if member.file_size > MAX_FILE_MB * 1e6:
        return Arrival(parts, problem=f"larger than {MAX_FILE_MB} MB")
    if member.flag_bits & 0x1:
        return Arrival(parts, problem="protected by a password; unpack it first")
    # zipfile bounds the memory that it uses for these two methods only.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return Arrival(parts, problem="packed by an unusual method; unpack it first")
    try:
        with archive.open(member) as stream:
            return Arrival(parts, stream.read(member.file_size + 1))
    except _UNREADABLE as error:
        return Arrival(parts, problem=f"damaged in the archive ({error})")
