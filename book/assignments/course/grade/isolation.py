"""Confine a student's kernel with bubblewrap: no network, and none of the lecturer's files."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..folder import CourseError

_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/fonts")


def confine(command: list[str], box: Path) -> list[str]:
    """A command that sees the system's programs, Python and the solver, and writes only in box."""
    visible = [*_SYSTEM, sys.base_prefix, sys.prefix]
    variables = {"HOME": box, "TMPDIR": box, "PATH": "/usr/bin:/bin", "OPENBLAS_NUM_THREADS": 1}
    if (solver := importlib.util.find_spec("freesde_lite")) and solver.origin:
        visible.append(str(Path(solver.origin).parent))
        variables["PYTHONPATH"] = Path(solver.origin).parents[1]
    options = ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"]
    options += ["--proc", "/proc", "--dev", "/dev", "--clearenv"]
    for name, value in variables.items():
        options += ["--setenv", name, str(value)]
    for path in visible:
        options += ["--ro-bind-try", path, path]
    options += ["--bind", str(box), str(box), "--remount-ro", "/"]
    return [shutil.which("bwrap") or "bwrap", *options, *command]


def check_isolation() -> None:
    """Stop before any grading if kernels cannot be confined. There is no quiet fallback."""
    if shutil.which("bwrap") is None:
        raise CourseError(
            "--isolate needs Linux and bubblewrap (`apt install bubblewrap`). "
            "To grade without it, give --no-isolate."
        )
    with tempfile.TemporaryDirectory() as box:
        command = confine([sys.executable, "-c", "import ipykernel_launcher"], Path(box))
        trial = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=box)
    if trial.returncode:
        raise CourseError(
            f"Python does not start under bubblewrap here: {trial.stderr.strip()[-300:]}\n"
            "On Ubuntu 24.04 and later, AppArmor is the usual cause. The page Grading has the "
            "cure, and says how to isolate the whole command instead."
        )
