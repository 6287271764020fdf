"""Replace a file in one step, so that an interruption leaves the old one or the new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to. It takes the place of `path` if the block ends without error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    partial.unlink(missing_ok=True)  # a killed process may have had the same number
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_file(path: Path, data: bytes | str) -> None:
    """Write bytes, or text as UTF-8 with its line ends unchanged."""
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(data if isinstance(data, bytes) else data.encode("utf-8", "replace"))
        file.flush()
        os.fsync(file.fileno())
