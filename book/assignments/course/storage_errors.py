"""Say why a course's files could not be used, and what to do about it."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

from .folder import Course

_FULL = (errno.ENOSPC, errno.EDQUOT)


def _write_error(folder: Path) -> OSError | None:
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
            os.fsync(file.fileno())
    except OSError as error:
        return error
    return None


def explain(course: Course, error: BaseException) -> str:
    """The message for an error of the system or of SQLite."""
    cause = getattr(error, "orig", error)  # SQLAlchemy wraps SQLite's
    code = getattr(cause, "sqlite_errorname", "")
    if code.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
        cause = _write_error(course.root) or cause  # SQLite does not pass the system's reason on
    if code == "SQLITE_FULL" or getattr(cause, "errno", None) in _FULL:
        places = [path for path in (course.root, Path(tempfile.gettempdir())) if path.exists()]
        free = ", ".join(f"{shutil.disk_usage(x).free // 10**6} MB in {x}" for x in places)
        return (
            f"The disk is full, or your quota is used up (free: {free}). "
            "Make room and run the command again: it carries on."
        )
    if isinstance(cause, PermissionError) or getattr(cause, "errno", None) == errno.EROFS:
        return f"{cause}. Check that you may write in {course.root}, and close any open report."
    if isinstance(cause, OSError) or code.startswith(("SQLITE_BUSY", "SQLITE_READONLY")):
        return f"{cause}. Put that right, and run the command again."
    return f"{course.database} cannot be used ({cause}). {course.gradebook_cure()}"
