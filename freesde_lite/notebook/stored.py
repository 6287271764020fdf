"""Read the results of the book's full-size experiments."""

import json
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

RESULT_FORMAT = 1

# Where a chapter looks for the stored results, and where pip puts them for a chapter on its own.
FROM_A_CHAPTER = Path("../experiments/results")
INSTALLED = Path(__file__).parents[2] / "book/experiments/results"


def load_result(path: str | PathLike[str]) -> SimpleNamespace:
    """Read one of the book's full-size experiments from its JSON file.

    From a chapter the path is ``"../experiments/results/<name>.json"``. The parameters and the
    data become attributes, and ``vars(result)`` lists them. A spectrum gains the times `t` and
    the indices `at` of its snapshots, and each of the `runs` of a stability study `h` and `t`.
    """
    cure = "Copy it from book/experiments/results in the book's repository"
    file = Path(path)
    if file.parent == FROM_A_CHAPTER and not FROM_A_CHAPTER.exists():
        file = INSTALLED / file.name
    try:
        record = json.loads(file.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise FileNotFoundError(
            f"{path} is missing. {cure}, and run the notebook from its own folder"
        ) from None
    except ValueError as error:
        raise ValueError(f"{path} is not valid JSON ({error}). {cure}") from None
    if not isinstance(record, dict) or record.get("format_version") != RESULT_FORMAT:
        raise ValueError(f"{path} is not a result in format version {RESULT_FORMAT}. {cure}")

    result = SimpleNamespace(**record["parameters"] | _with_arrays(record["data"]))
    if result.kind == "Spectrum":
        result.t = result.h * result.steps
        result.at = np.searchsorted(result.steps, result.snapshots)
    if result.kind == "Stability":
        result.runs = [SimpleNamespace(**_with_arrays(run)) for run in result.runs]
        for run in result.runs:
            run.h = result.t_end / run.steps
            run.t = run.h * np.arange(len(run.value))
    return result


def _with_arrays(data: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(item) if isinstance(item, list) else item for key, item in data.items()}
