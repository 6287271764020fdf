"""Confine this process, and all that it starts, to one folder and no network.

Linux does that with Landlock and seccomp, which need no installation and no special rights.
"""

import ctypes
import errno
import importlib.util
import json
import os
import site
import sys
import sysconfig
from pathlib import Path

# Not all of /usr or of a Python's prefix: a course or a home folder may lie in there.
_PROGRAMS = ("bin", "lib", "lib32", "lib64", "libexec", "share")
_SYSTEM = """/etc/ld.so.cache /etc/fonts /etc/localtime /etc/mime.types /proc/cpuinfo /proc/meminfo
/proc/stat /sys/devices/system/cpu /dev/urandom /dev/zero /System/Library /private/var/db/dyld
/opt/homebrew/Cellar""".split()

# What Landlock does not cover, or only on new kernels.
_REFUSED = """socket io_uring_setup truncate truncate64 memfd_create shmget shmat shmctl msgget
msgctl semget semctl mq_open mq_unlink add_key keyctl request_key unshare setns pidfd_send_signal
tkill rt_sigqueueinfo rt_tgsigqueueinfo setpriority sched_setscheduler sched_setattr""".split()
# These seem to work, so that copying a file does, but change nothing. No process leaves the group.
_IGNORED = """setsid setpgid chmod fchmod fchmodat chown fchown lchown fchownat utime utimes
futimesat utimensat setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr""".split()
# Their successors, which an older libseccomp cannot name: fchmodat2 up to file_setattr.
_IGNORED_BY_NUMBER = [452, 463, 466, 469]


def _readable() -> list[Path]:
    """The system's programs, Python with its packages, and the solver."""
    prefixes = {"/", "/usr", "/usr/local", sys.prefix, sys.base_prefix}
    paths = [Path(prefix, name) for prefix in prefixes for name in _PROGRAMS]
    paths += map(Path, [*_SYSTEM, *site.getsitepackages(), site.getusersitepackages()])
    paths += [
        Path(sysconfig.get_path("stdlib")),
        Path(sys.executable),
        Path(sys.prefix, "pyvenv.cfg"),
    ]
    if (solver := importlib.util.find_spec("freesde_lite")) and solver.origin:
        paths.append(Path(solver.origin).parent)
    home = Path.home()  # with Python installed in it, its `share` would be the user's own
    private = {home / "share", home / ".local/share"}
    return sorted({path.resolve() for path in paths if os.path.exists(path)} - private)


def _on_linux(folder: Path) -> None:
    import pyseccomp as seccomp
    from landlockpy import AccessFS, Ruleset, Scope

    with Ruleset(scoped=Scope.SIGNAL | Scope.ABSTRACT_UNIX_SOCKET) as rules:
        for path in _readable():
            listing = AccessFS.READ_DIR if path.is_dir() else AccessFS.NONE
            rules.allow_path(path, AccessFS.READ_FILE | AccessFS.EXECUTE | listing)
        rules.allow_path(os.devnull, AccessFS.READ_FILE | AccessFS.WRITE_FILE)
        rules.allow_path(folder, rules.handled_fs & ~(AccessFS.MAKE_CHAR | AccessFS.MAKE_BLOCK))
        rules.restrict()
        signals_stay_inside = Scope.SIGNAL in rules.scoped

    calls, denied = seccomp.SyscallFilter(seccomp.ALLOW), seccomp.ERRNO(errno.EPERM)
    for call in _REFUSED:
        calls.add_rule(denied, call)
    for ignored in (*_IGNORED, *_IGNORED_BY_NUMBER):
        calls.add_rule(seccomp.ERRNO(0), ignored)
    for call in ("prlimit64", "sched_setaffinity"):  # of any other process
        calls.add_rule(denied, call, seccomp.Arg(0, seccomp.NE, 0))
    # A pair of sockets serves asyncio. For datagrams it could also reach a socket of the user's.
    calls.add_rule(denied, "socketpair", seccomp.Arg(1, seccomp.MASKED_EQ, 0x2, 0x2))
    for call in () if signals_stay_inside else ("kill", "tgkill"):
        calls.add_rule(denied, call, seccomp.Arg(0, seccomp.NE, os.getpid()))
    calls.load()

    header, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    if ctypes.CDLL(None).capset(header, none):  # a grader who is root passes on no privilege
        raise OSError("the privileges of this process could not be dropped")


def macos_profile(folder: Path) -> str:
    """The rules in the language of `sandbox-exec`."""

    def below(*paths: Path) -> str:
        return " ".join(f"(subpath {json.dumps(str(path), ensure_ascii=False)})" for path in paths)

    return f"""(version 1) (deny default)
        (allow process-fork process-exec sysctl-read file-read-metadata)
        (allow signal (target same-sandbox))
        (allow file-read* (literal "/") {below(*_readable())})
        (allow file-read* file-write* {below(folder.resolve(), Path(os.devnull))})"""


def _on_macos(folder: Path) -> None:
    reason, profile = ctypes.c_char_p(), macos_profile(folder).encode()
    if ctypes.CDLL(None).sandbox_init(profile, ctypes.c_uint64(0), ctypes.byref(reason)):
        raise OSError(f"the sandbox of macOS did not start: {reason.value!r}")


def confine(folder: Path) -> None:
    """There is no way back. Call it while this process has one thread."""
    if sys.platform not in ("linux", "darwin"):
        raise OSError("only Linux and macOS can confine a process")
    (_on_linux if sys.platform == "linux" else _on_macos)(folder)
