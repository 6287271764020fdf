"""What the earlier releases computed and stored still holds, after `upgrade`."""

import pickle
import pickletools
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import freesde_lite as fs
from freesde_lite.upgrade import upgrade
from tests.solver import released_runs

HERE = Path(__file__).parent


def command(*arguments):
    line = [sys.executable, "-m", "freesde_lite.upgrade", *arguments]
    return subprocess.run(line, capture_output=True, encoding="utf-8")


def numbers(value):
    if isinstance(value, fs.PositivityLoss):
        return [value.first_step, value.first_time, value.lowest]
    if isinstance(value, np.polynomial.Chebyshev):
        return value(np.linspace(-2, 2, 9))
    return np.nan if value is None else value


def assert_same(old, new):
    assert type(old) is type(new) and repr(old)
    if isinstance(new, fs.Estimate):
        assert old == new
        return
    # The integrators choose their own steps, and promise six digits.
    rtol, atol = (1e-5, 1e-6) if isinstance(new, fs.Extrapolation | fs.LimitLaw) else (1e-10, 1e-13)
    for field in fields(new):
        stored, fresh = (numbers(getattr(result, field.name)) for result in (old, new))
        if field.name in ("edge_error", "moment_error"):
            assert np.isnan(stored).all() and stored.shape == fresh.shape
        else:
            np.testing.assert_allclose(fresh, stored, rtol, atol)


@pytest.mark.parametrize("release", ["a360b7a", "e5102b7"])
def test_pickled_results_open_and_equal_today_s(release, tmp_path):
    upgrade(HERE / f"{release}.pickle", tmp_path / "new")
    stored = pickle.loads((tmp_path / "new").read_bytes())
    assert [model for model, _ in stored] == released_runs.MODELS
    for model, results in stored:
        for old, new in zip(results, released_runs.runs(model), strict=True):
            assert_same(old, new)


def test_the_command_upgrades_every_kind_and_leaves_the_old_file(tmp_path):
    old, new = HERE / "e5102b7.pickle", tmp_path / "new"
    before = old.read_bytes()
    assert command(old, new).returncode == 0 and old.read_bytes() == before
    with new.open("rb") as file:
        _, (sde, results) = pickle.load(file), pickle.load(file)
    for equation in (sde, released_runs.every_kind()):
        for stored, fresh in zip(results, released_runs.later_runs(equation), strict=True):
            assert_same(stored, fresh)


def test_a_new_pickle_of_results_names_only_documented_places():
    results = [released_runs.runs(released_runs.MODELS[1]), fs.exact.add_semicircle([0, 1], 1)]
    results += [released_runs.MODELS, released_runs.later_runs(released_runs.every_kind())]
    names = {str(text) for _, text, _ in pickletools.genops(pickle.dumps(results))}
    assert {name for name in names if name.startswith("freesde_lite")} == {
        "freesde_lite",
        "freesde_lite.exact",
        "freesde_lite.models",
    }


@pytest.mark.parametrize(
    "content, target, words",
    [
        (b"t,u\n1,2\n", "new", "not a whole pickle"),
        (pickle.dumps(list(range(99)))[:-9], "new", "not a whole pickle"),
        (b"c__main__\nmy_drift\n.", "new", "code of your own.*my_drift"),
        (pickle.dumps(1), "old", "File exists"),
    ],
)
def test_what_cannot_be_upgraded_is_named_and_nothing_is_written(content, target, words, tmp_path):
    (tmp_path / "old").write_bytes(content)
    result = command(tmp_path / "old", tmp_path / target)
    assert result.returncode and re.search(words, result.stderr)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]
