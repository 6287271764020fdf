"""The package as others receive it: its examples, its layers, and three ways to install it."""

import ast
import doctest
import graphlib
import importlib.util
import io
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import freesde_lite as fs
from book._tools.notebooks import ROOT
from freesde_lite._internal import workers
from tests.weekly import weekly_but

SOURCES = sorted((ROOT / "freesde_lite").rglob("*.py"))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize(
    "path", [p for p in SOURCES if b">>>" in p.read_bytes()], ids=lambda p: p.stem
)
def test_docstring_examples(path):
    # doctest's own finder skips the classes, since they name the package as their module.
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and (text := ast.get_docstring(node)):
            test = doctest.DocTestParser().get_doctest(text, {"fs": fs, "np": np}, node.name, "", 0)
            assert not doctest.DocTestRunner().run(test).failed


def imported_modules(path):
    """The package's own modules that a file imports."""
    known, found = set(map(module_name, SOURCES)), set()
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = {f"{source}.{alias.name}" for alias in node.names}
            found |= names & known or {source}
    return found


def test_imports_run_one_way():
    imports = {module_name(path): imported_modules(path) for path in SOURCES}
    graphlib.TopologicalSorter(imports).prepare()  # raises on a cycle
    layers = ["_internal", "notebook", "implicit", "core", "studies", "limit"]

    def layer(module):
        folder = [*module.split("."), ""][1]
        return layers.index(folder) if folder in layers else len(layers)

    for module, used in imports.items():
        assert all(layer(name) <= layer(module) for name in used), module


USE = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "ipywidgets", "IPython", "threadpoolctl"]))
from concurrent.futures import ThreadPoolExecutor
import freesde_lite as fs
print(fs.__file__)
print(fs.solve(fs.models.Quartic(1), 0, t_end=1, steps=4, n=3, executor=ThreadPoolExecutor()))
"""


@pytest.mark.parametrize("route", weekly_but(["wheel", "copy"], ["wheel", "git", "copy"]))
def test_works_outside_the_checkout_with_numpy_and_scipy_alone(route, tmp_path):
    source, target = tmp_path / "source", tmp_path / "target"
    shutil.copytree(ROOT / "freesde_lite", source / "freesde_lite")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)

    def run(*command, cwd=source):
        result = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
        assert result.returncode == 0, result.stderr
        return result.stdout

    pip, offline = (
        [sys.executable, "-m", "pip"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    if route == "copy":
        shutil.copytree(source / "freesde_lite", target / "freesde_lite")
    elif route == "wheel":
        run(*pip, "wheel", *offline, ".")
        run(*pip, "install", *offline, "--target", target, *source.glob("*.whl"))
    else:
        run("git", "init")
        run("git", "add", ".")
        run("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m", "all")
        run(*pip, "install", *offline, "--target", target, f"git+{source.as_uri()}")
    assert run(sys.executable, "-c", USE, cwd=target).splitlines() == [
        str(target / "freesde_lite/__init__.py"),
        "Solution(saved=1, paths=1, n=3, last time=1)",
    ]


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0)
    fs.solve(fs.models.GeometricII(-1), 1, t_end=1, steps=4, n=2)
    assert ("25%" in stream.getvalue()) == terminal == bool(stream.getvalue())


def test_the_examples_of_the_interface_page(tmp_path, monkeypatch):
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "page"}
    for block in blocks:
        if "scheduler_address" not in block:  # test_executors.py starts a cluster of its own
            exec(block, names)
    assert names["sol"].eigenvalues.min() > -1e-12 and names["eigenvalues"].shape == (2, 1, 20)
    for name in ("jacobi", "bridge", "two_blocks"):
        assert fs.solve(names[name], 0.5, t_end=0.1, steps=2, n=4, rng=1).eigenvalues.std() > 0
    for name in ("algebra", "with_scipy"):
        assert fs.solve(names[name], 1, t_end=0.1, steps=2, n=2, rng=1).eigenvalues.std() > 0
    public = {name for name, value in vars(fs).items() if callable(value)}
    assert not {name for name in public if not re.search(rf":: {name}\b", page)}


def test_the_readme_s_example_prints_what_it_says_and_covers_the_exact_mean(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code, names := {})
    assert f"# {capsys.readouterr().out.strip()}," in code
    mean, stderr = names["sol"].moment(1)
    assert abs(mean - np.exp(-1)) < 4 * stderr + np.exp(-1) / 512  # the bias is h / 2 of the mean
