"""Plainly synthetic submissions, a small problem set, and the marks that they must get."""

import csv
import io
import json
import re
import time
import unicodedata
import zipfile
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.assignments.course.commands import main
from book.assignments.course.grade.execution import Task, run_notebooks
from book.assignments.course.grade.processes import Limits

HIDDEN = "hidden_input = 7351"
RUBRIC = "Two points for the word telescope."
MARKUP = "<script>document.title = 'taken'</script><img src=x onerror=alert(1)> $a<b$"


def _labelled(cell, name, points=None, solution=False):
    cell.metadata.nbgrader = {
        "grade_id": name,
        "schema_version": 3,
        "task": False,
        "solution": solution,
        "locked": not solution,
        "grade": points is not None,
    } | ({} if points is None else {"points": points})
    return cell


def small_set(name, functions=("double", "square")):
    """A set in the layout of the book's, worth 6 + 4 points, that needs no NumPy."""
    cells = [
        _labelled(new_markdown_cell(f"# The set {name}"), "introduction"),
        _labelled(new_code_cell("SEED = 1"), "parameters"),
    ]
    for task, formula in zip(functions, ("2 * x", "x * x"), strict=True):
        answer = (
            f"def {task}(x):\n    ### BEGIN SOLUTION\n    return {formula}\n    ### END SOLUTION"
        )
        visible = f"x = 3 + SEED\nassert {task}(x) == {formula}, 'Wrong for a small number.'"
        hidden = (
            f"# Hidden tests of {task}\n### BEGIN HIDDEN TESTS\nx = {HIDDEN}\n"
            f"assert {task}(hidden_input) == {formula}, 'Wrong for a large number.'\n"
            "### END HIDDEN TESTS"
        )
        cells += [
            _labelled(new_markdown_cell(f"## Write {task}"), f"{task}-question"),
            _labelled(new_code_cell(answer), task, solution=True),
            _labelled(new_code_cell(visible), f"{task}-visible", 1),
            _labelled(new_code_cell(hidden), f"{task}-hidden", 2),
        ]
    proof = (
        "=== BEGIN SOLUTION ===\nThe model proof.\n=== BEGIN MARK SCHEME ===\n"
        f"{RUBRIC}\n=== END MARK SCHEME ===\n=== END SOLUTION ==="
    )
    cells += [
        _labelled(new_markdown_cell(f"## Prove the theorem of {name}"), "proof-question"),
        _labelled(new_markdown_cell(proof), "proof", 4, solution=True),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_bytes(content))
    return path


def as_bytes(content):
    return content if isinstance(content, bytes) else json.dumps(content, indent=1).encode()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


def assert_ended(pids):
    def is_running(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        return False

    deadline = time.monotonic() + 20
    while any(map(is_running, pids)):
        assert time.monotonic() < deadline, "a student's process is still running"
        time.sleep(0.05)


def task(*cells, files=None):
    """A notebook that is its own set, of ("set-up" or "answer" or "test", code) pairs."""
    notebook = new_notebook()
    for k, (kind, code) in enumerate(cells):
        points = 1 if kind == "test" else None
        notebook.cells.append(
            _labelled(new_code_cell(code), f"c{k}", points, solution=kind == "answer")
        )
    return Task("", notebook, notebook, files or {})


def run(*cells, files=None, **limits):
    """The cells of that notebook after a run, each as the text that it showed and its error."""
    ((_, notebook),) = run_notebooks(iter([task(*cells, files=files)]), 0, Limits(**limits), "")
    assert not isinstance(notebook, str), notebook
    return [
        SimpleNamespace(
            text="".join(out.get("text", "") for out in cell.outputs),
            kinds=[kind for out in cell.outputs for kind in out.get("data", {})],
            error="".join(out.traceback[0] for out in cell.outputs if "ename" in out),
        )
        for cell in notebook.cells
    ]


def label(cell):
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def find(notebook, name):
    return next(cell for cell in notebook.cells if label(cell) == name)


@dataclass
class Classroom:
    """A course folder with one set, driven through the command line."""

    root: Path
    name: str = "ps1"

    def run(self, *arguments):
        return main([*map(str, arguments), "--course", str(self.root)])

    def grade(self, batch=None, *options):
        origin = ["--from", batch] if batch else []
        assert self.run("grade", self.name, *origin, *options) == 0

    def notebook(self, stage, name=None):
        name = name or self.name
        return nbformat.read(self.root / stage / name / f"{name}.ipynb", as_version=4)

    def solved(self, written="My proof: $x^2 \\ge 0$."):
        """The hand-out with the model programs filled in."""
        notebook, source = self.notebook("release"), self.notebook("source")
        for cell in notebook.cells:
            if cell.metadata.get("nbgrader", {}).get("solution"):
                model = re.sub(r".*(BEGIN|END) SOLUTION.*\n?", "", find(source, label(cell)).source)
                cell.source = model if cell.cell_type == "code" else written
        return notebook

    def table(self, filename):
        path = self.root / "reports" / self.name / filename
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        return [{re.sub(r" \(.*", "", key): value for key, value in row.items()} for row in rows]

    def marks(self):
        return {row["name"]: row for row in self.table("marks.csv")}

    def feedback(self, student):
        page = self.marks()[student]["feedback"]
        return (self.root / "reports" / self.name / "feedback" / page).read_text(encoding="utf-8")


@dataclass
class Pupil:
    """One student's files, and the points or the reason that the report must give."""

    name: str
    files: dict
    expected: float | str
    note: str = ""
    id: str = field(default="", init=False)


def messy_class(room, other_set):
    """Thirty students. `other_set` is the hand-out of another problem set."""
    name, solved, handout = room.name, room.solved(), room.notebook("release")
    tests = [c for c in solved.cells if label(c).endswith(("-visible", "-hidden"))]
    full = sum(cell.metadata.nbgrader.points for cell in tests)
    task = label(tests[-1]).removesuffix("-hidden")  # the last, so no other depends on it
    function = re.findall(r"^def (\w+)", find(handout, task).source, re.MULTILINE)[-1]
    less = full - sum(c.metadata.nbgrader.points for c in tests if label(c).startswith(f"{task}-"))

    def changed(change):
        notebook = deepcopy(solved)
        change(notebook)
        return notebook

    def appended(code):
        def change(notebook):
            find(notebook, task).source += f"\n{code}"

        return changed(change)

    def answering(*lines):
        return appended(f"def {function}(*args, **kwargs):\n    " + "\n    ".join(lines))

    wrong = answering("return 0.123")

    def without(notebook, *names):
        notebook = deepcopy(notebook)
        notebook.cells = [cell for cell in notebook.cells if label(cell) not in names]
        return notebook

    edited = deepcopy(wrong)
    for part in ("visible", "hidden"):
        cell = find(edited, f"{task}-{part}")
        cell.source, cell.metadata.tags, cell.metadata.nbgrader.points = "", ["skip-execution"], 99
    twice = deepcopy(solved)
    at = twice.cells.index(find(twice, task))
    twice.cells[at + 1 : at + 1] = [find(handout, task), find(solved, f"{task}-visible")]
    retyped = without(solved, task)
    retyped.cells.insert(at, new_code_cell(find(solved, task).source))
    bare = changed(lambda notebook: [cell.metadata.clear() for cell in notebook.cells])
    warning = appended(
        f"import sys\n_own = {function}\ndef {function}(*args):\n"
        "    print('careful', file=sys.stderr)\n    return _own(*args)"
    )
    marked_up = room.solved(written=MARKUP)
    find(marked_up, task).source += f"\nprint({MARKUP!r})"
    file = f"{name}.ipynb"

    def moodle(who, number, filename=file):
        return f"{who}_{number}_assignsubmission_file_/{filename}"

    accents = unicodedata.normalize("NFD", "Zoë Áccent Sample")
    hog = "hoard = []\n    while True: hoard.append(bytearray(b'x') * 20_000_000)"
    pupils = [
        Pupil("Moodle Sample", {moodle("Moodle Sample", 501): solved}, full),
        Pupil("Canvas Sample", {f"samplecanvas_LATE_77_9001_{name}-1.ipynb": wrong}, less, "late"),
        Pupil(
            "Zoë Áccent Sample",
            {
                f"{accents}/my answers (1).ipynb": solved,
                f"{accents}/my answers.ipynb": solved,
                f"{accents}/.ipynb_checkpoints/{name}-checkpoint.ipynb": wrong,
                f"__MACOSX/{accents}/._my answers.ipynb": b"\x00\x05\x16\x07",
            },
            full,
        ),
        Pupil(
            "Loop Sample", {f"Loop Sample/{file}": answering("while True: pass")}, less, "finish"
        ),
        Pupil("Memory Sample", {f"Memory Sample/{file}": answering(hog)}, less, "MB of memory"),
        Pupil(
            "Crash Sample",
            {f"Crash Sample/{file}": answering("import os", "os._exit(1)")},
            less,
            "kernel died",
        ),
        Pupil(
            "Flood Sample",
            {f"Flood Sample/{file}": appended("while True: print('x' * 1000)")},
            full,
            "finish",
        ),
        Pupil("Broken Sample", {f"Broken Sample/{file}": as_bytes(solved)[:-200]}, "broken JSON"),
        Pupil("Astray Sample", {f"Astray Sample/{file}": other_set}, "wrong assignment"),
        Pupil(
            "Deleter Sample",
            {f"Deleter Sample/{file}": without(wrong, f"{task}-hidden", "parameters")},
            less,
            "was deleted",
        ),
        Pupil("Editor Sample", {f"Editor Sample/{file}": edited}, less, "differed"),
        Pupil("Twice Sample", {f"Twice Sample/{file}": twice}, full, "duplicated"),
        Pupil(
            "Versions Sample",
            {f"Versions Sample/{file}": wrong, f"Versions Sample/{name} (1).ipynb": solved},
            "different versions",
        ),
        Pupil("Blank Sample", {f"Blank Sample/{file}": handout}, 0, "nothing was filled in"),
        Pupil("Markup Sample", {f"Markup Sample/{file}": marked_up}, full),
        Pupil("Warning Sample", {f"{name}_warning_sample_final.ipynb": warning}, full),
        # The continuous tests stop here.
        Pupil("Retyper Sample", {f"Retyper Sample/{file}": retyped}, full, "is missing"),
        Pupil("Bare Sample", {f"Bare Sample/{file}": bare}, full),
        Pupil("Zip Sample", {moodle("Zip Sample", 502, "work.zip"): zipped({file: solved})}, full),
        Pupil("Flat Sample", {f"Flat Sample_503_assignsubmission_file_{file}": wrong}, less),
        Pupil("Suffix Sample", {f"Suffix Sample/{file}.txt": solved}, full),
        Pupil("Empty Sample", {moodle("Empty Sample", 504): b""}, "empty"),
        Pupil("Paper Sample", {moodle("Paper Sample", 505, "scan.pdf"): b"%PDF"}, "not a notebook"),
        Pupil("Page Sample", {f"Page Sample/{file}": b"<!DOCTYPE html>"}, "web page"),
        Pupil("Exit Sample", {f"Exit Sample/{file}": answering("exit()")}, less, "shut the kernel"),
        Pupil("Input Sample", {f"Input Sample/{file}": answering("return input()")}, less),
        Pupil("Syntax Sample", {f"Syntax Sample/{file}": appended("def (")}, less),
        Pupil("Marked Sample", {f"MARKED SAMPLE/{file}": b"\xef\xbb\xbf" + as_bytes(solved)}, full),
        Pupil(
            "Spare Sample",
            {f"Spare Sample/{file}": handout, "Spare Sample/Untitled.ipynb": solved},
            full,
        ),
        Pupil("Number Sample", {f"s0030_{file}": solved}, full),
    ]
    for number, pupil in enumerate(pupils, 1):
        pupil.id = f"s{number:04}"
    return pupils


def hand_in(pupils, folder):
    """Write the class's zip, and a roster as a European Excel saves it, with one absentee."""
    files = {f"Class download/{path}": x for pupil in pupils for path, x in pupil.files.items()}
    lines = ["Free SDEs: class list;;", ";;", "STUDENT ID;First Name;Surname"]
    lines += [";".join([pupil.id, *pupil.name.rsplit(" ", 1)]) for pupil in pupils]
    lines += ["s9999;Absent;Sample", ";;"]
    roster = save(folder / "roster.csv", "\r\n".join(lines).encode("cp1252"))
    return save(folder / "download.zip", zipped(files)), roster


def mistakes(room, pupils):
    """Every way in which the reports differ from what the class must get."""
    marks, found = room.marks(), []
    for pupil in pupils:
        row = marks[pupil.name]
        if isinstance(pupil.expected, str):
            right = pupil.expected in row["status"] and row["autograded"] == row["total"] == ""
        else:
            right = row["autograded"] == f"{pupil.expected:g}"
            right &= row["written"] == row["total"] == "unmarked"
        if not (right and row["id"] == pupil.id and pupil.note in row["notes"]):
            found.append(f"{pupil.name}: expected {pupil.expected!r} {pupil.note!r}, got {row}")
    if marks["Absent Sample"]["status"] != "no submission" or len(marks) != len(pupils) + 1:
        found.append(f"the rows are not those of the roster: {list(marks)}")
    reported = [row["file"] for row in room.table("files.csv")]
    for path in (path for pupil in pupils for path in pupil.files):
        if not any(unicodedata.normalize("NFC", path) in file for file in reported):
            found.append(f"{path} is not in files.csv")
    return found
