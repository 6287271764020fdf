"""Slow tests run once a week. One or more of each kind stay in every run."""

import pytest


def weekly_but(kept, cases):
    """The cases of a parametrised test. All but the `kept` ones are marked as weekly."""
    assert all(case in cases for case in kept)
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=[] if case in kept else pytest.mark.weekly,
        )
        for case in cases
    ]
