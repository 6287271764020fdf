"""Time `make book` in a fresh clone of the last commit, and again after one word has changed."""

import subprocess
import tempfile
import time
from pathlib import Path

from book._tools.notebooks import ROOT

CHAPTER, PAGE = "book/start/first-free-sde.ipynb", "_build/html/book/start/first-free-sde.html"


def make(target, clone, label):
    start = time.perf_counter()
    subprocess.run(["make", target], cwd=clone, check=True, stdout=subprocess.DEVNULL)
    print(f"{label:32}{time.perf_counter() - start:6.0f} s", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        make(".venv/.installed", clone, "installing the environment")
        make("book", clone, "the first build")
        chapter = clone / CHAPTER
        chapter.write_text(
            chapter.read_text(encoding="utf-8").replace(" the ", " yonder ", 1), encoding="utf-8"
        )
        make("book", clone, "after a one-word edit")
        assert " yonder " in (clone / PAGE).read_text(encoding="utf-8"), (
            "the edit is not on the site"
        )


if __name__ == "__main__":
    main()
