"""Keep a reader's own copy of the edition up to date, and never touch what the reader changed.

Usage: python -m book._tools.edition.working_copy [FOLDER]
"""

import argparse
import hashlib
import json
import shutil
import sys
from pathlib import Path

from ...atomic import replacing, write_file
from ..notebooks import EDITION, ROOT

# The digest of each file as it was handed over. A file that still has it holds no one's work.
RECORD = ".as-given.json"


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _read_record(folder: Path) -> dict[str, str]:
    """Without a readable record, every file counts as the reader's."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _copy(source: Path, target: Path) -> None:
    """Half a file would pass for an edit, so the copy appears whole or not at all."""
    with replacing(target) as partial:
        shutil.copy(source, partial)


def update(edition: Path, folder: Path) -> list[str]:
    """Bring over what is missing or untouched. Returns the edited files that are behind."""
    given, outdated = _read_record(folder), []
    files = sorted(path for path in edition.rglob("*") if path.is_file())
    current = {path.relative_to(edition).as_posix(): _digest(path) for path in files}
    for name in given.keys() - current.keys():
        # An untouched module that has left the solver could hide its successor.
        if _digest(folder / name) == given.pop(name):
            (folder / name).unlink()
    for name, digest in current.items():
        mine = _digest(folder / name)
        if mine in (None, given.get(name), digest):
            if mine != digest:
                _copy(edition / name, folder / name)
            given[name] = str(digest)
        elif given.get(name) != digest:
            outdated.append(name)
    write_file(folder / RECORD, json.dumps(given, indent=1))
    return outdated


def main() -> None:
    """Update the folder named on the command line, and say what was left alone."""
    parser = argparse.ArgumentParser(description="Make or update your own copy of the notebooks.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "my-notebooks")
    folder = parser.parse_args().folder
    if not EDITION.is_dir():
        sys.exit(f"{EDITION} is missing. Run `make notebooks` first.")
    try:
        outdated = update(EDITION, folder)
    except OSError as error:
        sys.exit(f"{folder} could not be updated: {error}. Move that file aside and try again.")
    print(f"Your notebooks are in {folder}. Files that you have changed are never replaced.")
    for name in outdated:
        print(f"The book has a newer version of {name}; yours was kept.")
    print("For a fresh copy of a file, rename yours and run `make lab` again.")


if __name__ == "__main__":
    main()
