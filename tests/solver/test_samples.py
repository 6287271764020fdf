"""Error bars that have the size they claim, slopes, and stored results."""

import json

import numpy as np
import pytest

import freesde_lite as fs
from book.experiments import storage


@pytest.mark.parametrize("root", [False, True])
def test_the_standard_error_is_the_spread_of_repeated_estimates(root):
    repeats = 4000
    result = fs.estimate(9 * np.random.default_rng(0).normal(size=(repeats, 400)) ** 2, axis=1)
    means, stderrs = result.sqrt() if root else result
    assert means.std() == pytest.approx(stderrs.mean(), rel=4 / np.sqrt(2 * repeats))


def test_two_samples_by_hand():
    assert fs.estimate([1, 3]) == pytest.approx((2, 1))
    assert fs.estimate([1j, 3j]) == pytest.approx((2j, 1))
    assert fs.estimate([0, 0]).sqrt() == (0, 0)


def test_a_format_applies_to_both_numbers_and_pads_only_the_mean():
    assert f"{fs.estimate([1, 3]):+6.1f}" == "  +2.0 +/- 1.0"
    assert str(fs.estimate([-1e-9, 0])) == "0.000 +/- 0.000"
    assert f"{fs.estimate([[1, 10], [3, 30]]):.0f}" == "2 +/- 1\n20 +/- 10"


@pytest.mark.parametrize("samples", [1.0, [], [1.0], [[1.0, 2.0]]])
def test_one_sample_has_no_standard_error(samples):
    with pytest.raises(ValueError, match="two or more"):
        fs.estimate(samples)


def test_log_slope_finds_a_power():
    x = np.array([0.5, 0.1, 0.02])
    assert fs.log_slope(x, 7 * x**-1.5) == pytest.approx(-1.5)


@pytest.mark.parametrize(
    ("x", "y"), [([1, 2], [1]), ([2, 2], [1, 3]), ([1, 2], [0, 1]), ([1, 2], [1, np.inf])]
)
def test_log_slope_refuses_what_has_no_slope(x, y):
    with pytest.raises(ValueError, match="x and y"):
        fs.log_slope(x, y)


def test_steps_needed_looks_past_an_error_that_is_small_by_luck():
    steps, errors = [1, 4, 64], [0.1, 1.0, 0.25]
    assert fs.steps_needed(steps, errors, 0.5) == pytest.approx(16)
    assert fs.steps_needed(steps, errors, 0.2) is None
    assert fs.steps_needed(steps, errors, 2) == 1
    assert fs.steps_needed(steps, [1, np.nan, 0.1], 0.5) == 64
    with pytest.raises(ValueError, match="absolute"):
        fs.steps_needed(steps, [-1, -0.5, -0.25], 0.4)


def test_steps_needed_takes_a_study_s_arrays_as_they_come():
    options = dict(t_end=2, steps=256, coarsen=[4, 32, 16], n=1, paths=2)
    study = fs.strong_convergence(fs.FreeSDE(fs.affine(-1)), 1, **options)
    halfway = np.sqrt(study.error[0] * study.error[2])  # between 64 and 16 steps
    assert fs.steps_needed(2 / study.h, study.error, halfway) == pytest.approx(32)
    with pytest.raises(ValueError, match="t_end / h"):
        fs.steps_needed(study.h, study.error, halfway)
    with pytest.raises(ValueError, match="different"):
        fs.steps_needed([4, 4], [1, 2], 1)


@pytest.mark.parametrize("path", sorted(storage.RESULTS.glob("*.json")), ids=lambda p: p.stem)
def test_every_stored_result_loads_with_its_times(path):
    result, stored = fs.load_result(path), json.loads(path.read_bytes())["data"]
    if result.kind == "Spectrum":
        assert result.t[result.at] == pytest.approx(result.h * np.array(result.snapshots))
    elif result.kind == "Stability":
        for run, record in zip(result.runs, stored["runs"], strict=True):
            assert run.value.tolist() == record["value"]
            assert run.blow_up_step is not None or run.t[-1] == pytest.approx(result.t_end)
    elif result.kind == "Sampling":
        assert list(result.runs) == stored["runs"] and result.paths > 1
    else:
        assert result.error.tolist() == stored["error"]


@pytest.mark.parametrize("text", [None, "{", "[]", '{"format_version": 2}'])
def test_a_missing_or_damaged_result_says_where_to_get_it(text, tmp_path):
    path = tmp_path / "result.json"
    if text is not None:
        path.write_text(text, encoding="utf-8")
    with pytest.raises(ValueError if text else FileNotFoundError, match="Copy it from"):
        fs.load_result(path)


def test_a_chapter_on_its_own_finds_the_installed_results(tmp_path, monkeypatch):
    stored = next(fs.notebook.stored.INSTALLED.glob("*.json"))
    (tmp_path / "alone").mkdir()
    monkeypatch.chdir(tmp_path / "alone")
    assert fs.load_result(f"../experiments/results/{stored.name}").n == fs.load_result(stored).n
    with pytest.raises(FileNotFoundError):  # any other path means the user's own file
        fs.load_result(stored.name)
