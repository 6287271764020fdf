"""The book's one plot style. Matplotlib loads on use."""

import sys
from typing import Any

# Okabe and Ito's colour-blind-safe palette. Black is kept for exact answers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def use_style() -> None:
    """Set the book's Matplotlib style."""
    import matplotlib as mpl

    style: Any = {
        "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 11,
        "errorbar.capsize": 2.5,
        "figure.constrained_layout.use": True,
        "figure.dpi": 100,
        "figure.facecolor": "white",
        "figure.figsize": (6.4, 3.6),
        "font.size": 11,
        "grid.color": "#e6e6e6",
        "image.cmap": "cividis",
        "legend.edgecolor": "none",
        "legend.fontsize": 10,
        "legend.framealpha": 0.85,
        "lines.markersize": 5,
    }
    if "ipykernel" in sys.modules:
        import matplotlib.pyplot as plt

        plt.close(plt.figure())  # the inline backend sets its own defaults when it first loads
    mpl.rcParams.update(style)
