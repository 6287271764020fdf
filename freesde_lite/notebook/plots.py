"""What the `plot` methods of the results draw. Matplotlib loads on use."""

from typing import Any

import numpy as np

from .._internal.arrays import Array


def axes(ax: Any, **settings: str) -> Any:
    """The given axes, or those of a new figure, with labels and scales set."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots()[1]
    ax.set(**settings)
    return ax


def spectra(ax: Any, t: Array, eigenvalues: Array) -> Any:
    """The first path's eigenvalues against time; for one saved time, a histogram of all paths."""
    if len(t) == 1:
        ax = axes(ax, xlabel=f"eigenvalue at $t = {t[0]:g}$", ylabel="density")
        bins = int(np.clip(np.sqrt(eigenvalues.size), 5, 60))
        ax.hist(eigenvalues.ravel(), bins=bins, density=True, alpha=0.6)
        return ax
    ax = axes(ax, xlabel="time $t$", ylabel="eigenvalue")
    (first,) = ax.plot(t, eigenvalues[:, 0, 0], linewidth=0.7)
    ax.plot(t, eigenvalues[:, 0, 1:], linewidth=0.7, color=first.get_color())
    return ax


def errors(ax: Any, study: Any, ylabel: str, label: str) -> Any:
    """A convergence study's errors against the step, with the line of the fitted order."""
    ax = axes(ax, xlabel="step $h$", ylabel=ylabel, xscale="log", yscale="log")
    points = ax.errorbar(study.h, study.error, study.stderr, fmt="o", label=label)[0]
    h = np.sort(study.h)
    constant = np.exp(np.mean(np.log(study.error) - study.order * np.log(study.h)))
    ax.plot(h, constant * h**study.order, "--", color=points.get_color())
    ax.set_xscale("log", base=2)
    ax.legend()
    return ax


def mean_square(ax: Any, t: Array, value: Array, stderr: Array) -> Any:
    """A mean square against time, on a logarithmic axis unless it is 0 throughout."""
    ax = axes(ax, xlabel="time $t$", ylabel="mean square")
    if (shown := value > 0).any():
        t, value, stderr = t[shown], value[shown], stderr[shown]
        ax.set_yscale("log")
    (line,) = ax.plot(t, value, marker="o" if len(t) <= 20 else None)
    lower = np.maximum(value - 2 * stderr, value / 10)  # a logarithmic axis cannot show 0
    ax.fill_between(t, lower, value + 2 * stderr, color=line.get_color(), alpha=0.2, linewidth=0)
    return ax
