"""The landing page's picture shows a simulation beside the law that it should follow."""

import numpy as np
import pytest

from book._tools import cover


def test_the_edges_and_the_closing_of_the_gap():
    inner, outer = cover.edges(np.array([0.5, 1.001, 2]))
    assert inner == pytest.approx([0.168375, 0, 0], abs=1e-6)
    assert outer[-1] == pytest.approx(3.3301907, abs=1e-7)


def test_the_simulation_follows_the_outer_edge():
    times, eigenvalues = cover.simulate()
    _, outer = cover.edges(times[1::8])
    # The largest eigenvalue strays from the edge by a few times sqrt(t) N^(-2/3).
    scale = np.sqrt(times[1::8]) * cover.SIZE ** (-2 / 3)
    assert np.all(np.abs(eigenvalues[1::8, -1] - outer) < 6 * scale)
