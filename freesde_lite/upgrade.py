"""Rewrite a pickle of an earlier release, so that this and every later release opens it.

Usage: python -m freesde_lite.upgrade OLD NEW

Pickles can run code, so upgrade only those that you trust.
"""

import argparse
import io
import pickle
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import freesde_lite as fs

from .core import coefficients

HOMES = (fs, fs.models, fs.schemes, fs.exact, coefficients)
RENAMED = {"Affine": "affine", "Lyapunov": "lyapunov", "General": "PlainFunction"}
RENAMED |= {"Spectral": "spectral", "MatrixSquareRoot": "spectral"}
RENAMED |= {"TraceDependent": "trace_dependent", "TimeDependent": "time_dependent"}
# What an equation worked out for itself. It is dropped when the equation is pickled again.
CACHES = {"NoiseSum", "Product", "ProductAndAdjoint", "LyapunovSolver"}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "freesde_lite":
            if name in CACHES:
                return SimpleNamespace
            for home in HOMES:
                if found := getattr(home, RENAMED.get(name, name), None):
                    return found
        return super().find_class(module, name)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, fs.Extrapolation) and not hasattr(value, "edge_error"):
            unknown = np.nan * value.moments, np.nan * value.edges
            return fs.Extrapolation, (value.t, value.moments, value.edges, *unknown)
        return NotImplemented


def upgrade(old: str | PathLike[str], new: str | PathLike[str]) -> None:
    """Write all that the file `old` holds to the file `new`, which must not exist yet."""
    stored = Path(old).read_bytes()
    source, target = io.BytesIO(stored), io.BytesIO()
    while not target.tell() or source.tell() < len(stored):  # one dump may follow another
        _Pickler(target).dump(_Unpickler(source).load())
    with open(new, "xb") as file:
        file.write(target.getbuffer())


def main() -> None:
    parser = argparse.ArgumentParser("python -m freesde_lite.upgrade", description=upgrade.__doc__)
    parser.add_argument("old")
    parser.add_argument("new")
    arguments = parser.parse_args()
    try:
        upgrade(arguments.old, arguments.new)
    except OSError as error:
        parser.error(f"{error}. Give an existing file, and then a new name")
    except (AttributeError, ImportError) as error:
        parser.error(
            f"{arguments.old} names code of your own ({error}). In the program that defines it, "
            "run: from freesde_lite.upgrade import upgrade; upgrade(old, new)"
        )
    except (pickle.UnpicklingError, EOFError, ValueError, IndexError, KeyError) as error:
        parser.error(
            f"{arguments.old} is not a whole pickle ({error}). Give what pickle.dump wrote"
        )


if __name__ == "__main__":
    main()
