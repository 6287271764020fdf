"""Run a command with the words of a make variable: with_words.py NAME VALUE COMMAND...

Quotes group words as in a shell. Unlike a shell, this runs nothing that the value holds.
"""

import glob
import os
import shlex
import sys


def _paths(pattern: str) -> list[str]:
    path = os.path.expanduser(pattern)
    return [path] if os.path.exists(path) else sorted(glob.glob(path)) or [pattern]


def words(name: str, value: str) -> list[str]:
    """ONLY may also be one path as it stands, or hold patterns of paths."""
    if name != "ONLY":
        return shlex.split(value)
    if os.path.isfile(path := os.path.expanduser(value)):
        return [os.path.abspath(path)]
    return [path for word in shlex.split(value) for path in _paths(word)]


def main(name: str, value: str, *command: str) -> None:
    end = command.index("--") if "--" in command else len(command)  # no option may follow it
    try:
        os.execvp(command[0], [*command[:end], *words(name, value), *command[end:]])
    except ValueError as error:
        sys.exit(f"Error: {name}={value} cannot be split into words ({error}). Pair its quotes.")


if __name__ == "__main__":
    main(*sys.argv[1:])
