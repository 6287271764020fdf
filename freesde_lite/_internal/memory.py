"""Refuse a request that cannot fit in the memory which this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Below this many bytes the limits are not looked up, which keeps small runs quick.
ALWAYS_FITS = 2**24

PROCESS, CGROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


def _container_limits() -> Iterator[int]:
    """The limits of this process's control groups and of those above them, and JupyterHub's."""
    groups = [Path("/")]
    with suppress(OSError):
        lines = (PROCESS / "cgroup").read_text(encoding="utf-8").splitlines()
        groups += [Path(line.split(":", 2)[-1]) for line in lines]
    for folder in {parent for group in groups for parent in (group, *group.parents)}:
        for root, name in ((CGROUPS, "memory.max"), (CGROUPS / "memory", "memory.limit_in_bytes")):
            with suppress(OSError, ValueError):
                yield int((root / folder.relative_to("/") / name).read_bytes())
    if os.environ.get("MEM_LIMIT", "").isdigit():
        yield int(os.environ["MEM_LIMIT"])


def _ulimits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave, beside what the process holds already."""
    import resource

    pages = [0] * 7
    with suppress(OSError):
        pages = [int(field) for field in (PROCESS / "statm").read_bytes().split()]
    for kind, used in ((resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5])):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield limit - used * resource.getpagesize()


def available_bytes() -> float:
    """The machine's memory, or the lowest limit that is set on this process."""
    if not hasattr(os, "sysconf"):  # Windows does not say; refuse only the absurd
        return 2.0**40
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([machine, *_container_limits(), *_ulimits()])


def require(floats: float, request: str) -> None:
    """Refuse a request for more double-precision numbers than there is room for."""
    if 8 * floats > ALWAYS_FITS and 8 * floats > (available := available_bytes()):
        raise ValueError(
            f"{request} needs about {8 * floats / 1e9:,.1f} GB of memory and this process may use "
            f"{available / 1e9:,.1f} GB; make one of these numbers smaller"
        )
