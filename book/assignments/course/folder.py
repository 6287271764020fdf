"""The course folder: its layout, its format version, and safe writing."""

import hashlib
import io
import json
import os
import shlex
import sqlite3
import sys
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from sqlalchemy import URL

from ...atomic import replacing, write_file

REPOSITORY = Path(__file__).resolve().parents[3]
DEFAULT_COURSE = REPOSITORY / "course"

# A release that changes the layout raises this number, and adds its step to `_migrate`.
FORMAT = 2

_OURS = "gradebook.db source release received submitted autograded reports backups".split()


class CourseError(Exception):
    """A problem that the lecturer can put right. The message says how."""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def write_json(path: Path, value: Any) -> None:
    write_file(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def write_zip(path: Path, files: dict[str, bytes]) -> None:
    """Write an archive of these contents, by their names."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    write_file(path, packed.getvalue())


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise CourseError(f"{path} is damaged ({error}). Restore it from a backup.") from None


@dataclass(frozen=True)
class Course:
    """The paths of one course. Inside it, nbgrader's own folder names are used."""

    root: Path

    @property
    def database(self) -> Path:
        return self.root / "gradebook.db"

    @property
    def db_url(self) -> str:
        # The marking interface may be writing at the same moment: wait for it.
        url = URL.create("sqlite", database=str(self.database), query={"timeout": "60"})
        return url.render_as_string()

    @property
    def own_sets(self) -> Path:
        return self.root / "own-sets"

    def source(self, name: str) -> Path:
        return self.root / "source" / name / f"{name}.ipynb"

    def release(self, name: str) -> Path:
        return self.root / "release" / name / f"{name}.ipynb"

    def received(self, name: str) -> Path:
        return self.root / "received" / name

    def submitted(self, name: str, key: str) -> Path:
        return self.root / "submitted" / key / name / f"{name}.ipynb"

    def autograded(self, name: str, key: str) -> Path:
        return self.root / "autograded" / key / name / f"{name}.ipynb"

    def reports(self, name: str) -> Path:
        return self.root / "reports" / name

    def command(self, target: str, **arguments: str) -> str:
        """A make command for this course, quoted so that it can be pasted into a shell."""
        if self.root != DEFAULT_COURSE:
            arguments["COURSE"] = str(self.root)
        return " ".join(["make", target, *(f"{k}={shlex.quote(x)}" for k, x in arguments.items())])

    def settings(self) -> dict[str, Any]:
        return dict(read_json(self.root / "course.json"))

    def remember(self, **settings: Any) -> None:
        write_json(self.root / "course.json", self.settings() | settings)

    def gradebook(self) -> Gradebook:
        return Gradebook(self.db_url)

    def keep(self, path: Path, data: bytes | None = None) -> None:
        """Copy a file that is about to change into backups/, unless that copy is there already."""
        if not path.exists():
            return
        data = path.read_bytes() if data is None else data
        backups = self.root / "backups"
        name = f"{digest(data)[:8]}-{'-'.join(path.relative_to(self.root).parts)}"
        if not any(backups.glob(f"*-{name}")):
            write_file(backups / f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{name}", data)

    def keep_gradebook(self) -> None:
        # SQLite's own copy is consistent even while someone is marking.
        with closing(sqlite3.connect(self.database, timeout=60)) as connection:
            self.keep(self.database, connection.serialize())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a second command out. The lock dies with this process, so none is ever stale."""
        with closing(sqlite3.connect(self.root / ".lock", timeout=0)) as connection:
            try:
                connection.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise CourseError(
                    f"Another command is working in {self.root}. Wait until it has finished."
                ) from None
            yield


def open_course(root: Path, *, create: bool = False) -> Course:
    """Open a course folder, or start one, after checking that this release can read it."""
    course = Course(root.expanduser().resolve())
    if not (course.root / "course.json").exists():
        if not create:
            raise CourseError(
                f"There is no course in {course.root}. Run `{course.command('handouts')}` to start "
                "one, or name the right folder with COURSE=folder."
            )
        _start(course)
    found = course.settings().get("format")
    if found not in range(1, FORMAT + 1):
        raise CourseError(
            f"{course.root} has course format {found}, and this release reads up to {FORMAT}. "
            "Update the book. The folder was not changed."
        )
    if not course.database.exists():
        if (course.root / "release").exists():
            raise CourseError(
                f"{course.database} is missing. Copy the newest gradebook from "
                f"{course.root / 'backups'} to that name, and grade with --again."
            )
        _create_gradebook(course)
    if found != FORMAT:
        _migrate(course)
    return course


def _migrate(course: Course) -> None:
    """Format 2 adds paper marks and adjustments, which a ledger may omit: only the number moves."""
    with course.locked():
        course.keep(course.root / "course.json")
        course.remember(format=FORMAT)


def _start(course: Course) -> None:
    if taken := [name for name in _OURS if (course.root / name).exists()]:
        raise CourseError(
            f"{course.root} already holds {', '.join(taken)} but no course.json, so it is not a "
            "course of this book. Name a new folder with COURSE=folder."
        )
    if not (course.root / ".gitignore").exists():
        write_file(course.root / ".gitignore", "*\n")  # wherever it is, git leaves it alone
    write_json(course.root / "course.json", {"format": FORMAT})


def _create_gradebook(course: Course) -> None:
    # nbgrader calls `alembic` by name, which fails unless the environment is activated.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    with replacing(course.database) as partial:
        Gradebook(URL.create("sqlite", database=str(partial)).render_as_string()).close()
