"""Files for an upload stay in place only as long as the marks that they hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy.exc import DatabaseError

from ....atomic import write_file
from ..folder import Course, CourseError, digest, write_zip
from ..mark.results import Results, load_results


def _paths(folder: Path, platform: str) -> tuple[Path, Path, Path]:
    """The table, the zip, and the digest of the results that they were made from."""
    name = platform.lower()
    return folder / f"{name}-marks.csv", folder / f"{name}-feedback.zip", folder / f".{name}-digest"


def _digest(results: Results) -> bytes:
    facts = [
        (student.key, student.id, student.name, student.graded, student.adjustments)
        + (result.marks, sorted(result.comments.items()))
        for result in results.students
        if (student := result.student).key
    ]
    return digest(ascii(facts).encode()).encode()


def write_upload(
    course: Course, results: Results, platform: str, text: str, feedback: dict[str, bytes]
) -> tuple[Path, Path]:
    """Write the table and the zip, and say where."""
    table, archive, made_from = _paths(course.reports(results.name), platform)
    made_from.unlink(missing_ok=True)  # an interruption must not leave half a pair in place
    course.write_report(table, text.encode("utf-8", "replace"))
    write_zip(archive, feedback)
    write_file(made_from, _digest(results))
    return table, archive


def withdraw_outdated(course: Course) -> None:
    """Remove the upload files of each set whose marks or comments have changed since."""
    for folder in sorted(course.root.glob("reports/*/")):
        for platform in ("Moodle", "Canvas"):
            table, archive, made_from = _paths(folder, platform)
            if not (table.exists() or archive.exists()):
                continue
            current = _digest(load_results(course, folder.name))
            if not made_from.exists() or made_from.read_bytes() != current:
                course.keep(table)
                for path in (table, archive, made_from):
                    path.unlink(missing_ok=True)
                print(
                    f"Removed {table.name} and {archive.name}, which may hold old marks. To write "
                    f"them again: {course.command('return', SET=folder.name, SHEET='file')}"
                )


@contextmanager
def watching_uploads(course: Course) -> Iterator[None]:
    """Withdraw what is outdated when a command ends, also if it fails."""
    try:
        yield
    except BaseException:
        with suppress(CourseError, DatabaseError, OSError):  # the first error is the one to show
            withdraw_outdated(course)
        raise
    withdraw_outdated(course)
