"""Runs on several grids that share one Brownian path, as the convergence studies need them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._internal import checks
from .._internal.arrays import Array, largest_entry
from ..core.domains import Watch
from ..core.loop import Increments, advance, run_batches
from ..core.problem import Problem
from ..core.theta import Scheme, chosen_scheme

# From the final matrices of a coarse run and of its reference, one number for each path.
Gap = Callable[[Array, Array], Array]


def _coarsened(increments: Increments, factors: list[int]) -> Iterator[tuple[int, int, Array]]:
    """The factor, the step number and the increment of every grid, as each becomes complete."""
    # Each grid sums the increments of the coarsest finer grid that divides it.
    source = {f: max(g for g in [1, *factors] if g < f and f % g == 0) for f in sorted(factors)}
    sums: dict[int, Any] = dict.fromkeys(factors, 0.0)
    for step, dw in increments:
        complete = {1: dw}
        for factor, finer in source.items():
            if finer in complete:
                sums[factor] = sums[factor] + complete[finer]
            if step % factor == 0:
                complete[factor], sums[factor] = sums[factor], 0.0
        yield from ((factor, step // factor, total) for factor, total in complete.items())


def _gaps(
    schemes: dict[int, list[Scheme]], gap: Gap, fine: Problem, increments: Increments, watch: Watch
) -> tuple[Array, Array]:
    """For each scheme, the gaps of one batch, and the gap that rounding alone could leave.

    `schemes` has a list for each factor. Under 1 is a reference for each scheme, or one for all.
    """
    steps, factors = fine.grid.steps, list(schemes)[1:]
    problems = {f: replace(fine, grid=replace(fine.grid, steps=steps // f)) for f in schemes}
    states = {factor: [fine.start() for _ in schemes[factor]] for factor in schemes}
    for factor, step, dw in _coarsened(increments, factors):
        if factor == 1 and step - 1 <= 0.9 * steps:  # the end alone may be near 0
            earlier = states[1]
        each = zip(schemes[factor], states[factor], strict=True)
        states[factor] = [advance(problems[factor], s, u, dw, step, watch) for s, u in each]

    gaps, roundings = [], []
    for i in range(len(schemes[factors[0]])):
        end, before = (runs[i % len(runs)].matrix for runs in (states[1], earlier))
        gaps.append([gap(states[factor][i].matrix, end) for factor in factors])
        size = np.maximum(largest_entry(end), largest_entry(before))[:, None, None]
        last_bits = 4 * np.finfo(float).eps * steps * size * np.eye(fine.n)
        roundings.append(np.abs(gap(end + last_bits, end)))
    return np.array(gaps), np.array(roundings)


def coupled_gaps(
    problem: Problem,
    schemes: list[Scheme],
    reference: Any,
    coarsen: Any,
    gap: Gap,
    rng: Any,
    executor: Any,
) -> list[tuple[Array, Array, float]]:
    """For each scheme: the coarse steps, a gap for each step and path, and the gap of rounding."""
    checks.count("paths", problem.paths, least=2)
    steps, h = problem.grid.steps, problem.grid.h
    given = np.ravel(checks.numeric_array("coarsen", coarsen))
    factors = [checks.count("a factor in coarsen", factor, least=2) for factor in given]
    if len(factors) < 2 or len(set(factors)) < len(factors) or any(steps % f for f in factors):
        raise ValueError(
            f"coarsen was {coarsen!r}; give two or more different factors that divide "
            f"steps = {steps}, such as [8, 16, 32] for steps = 1024"
        )
    references = schemes if reference is None else [chosen_scheme(1, reference)]
    for scheme in schemes:
        scheme.check(problem.sde, max(factors) * h, problem.correction)
    references[0].check(problem.sde, h, problem.correction)
    runs = len(schemes) * (len(factors) + 1)
    problem.require_memory(1, 3 * runs, runs)

    loop = partial(_gaps, {1: references} | dict.fromkeys(factors, schemes), gap)
    results = run_batches(loop, problem, problem.streams(rng), executor, Watch())
    gaps, roundings = (np.concatenate(parts, axis=-1) for parts in zip(*results, strict=True))
    coarse_h = problem.grid.time(np.array(factors))
    return [(coarse_h, g, rounding.mean()) for g, rounding in zip(gaps, roundings, strict=True)]
