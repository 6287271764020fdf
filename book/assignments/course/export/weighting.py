"""A course mark from the sets' marks: a weighted mean of percentages, perhaps of the best only."""

import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from ..folder import Course, CourseError
from ..mark.entries import read_number
from ..papers import load_papers, sittings
from ..sources import course_sources, find_sources, set_name


@dataclass(frozen=True)
class Weighting:
    weights: dict[str, float] = field(default_factory=dict)  # any other set has weight 1
    best: int = 0  # 0 for all
    among: list[str] = field(default_factory=lambda: ["*"])  # patterns for the sets' names
    exams: list[str] = field(default_factory=list)  # which are never dropped

    def may_drop(self, name: str) -> bool:
        named = any(fnmatchcase(name.casefold(), x) for x in self.among)
        return bool(self.best) and named and name not in self.exams

    def _mean(self, shares: dict[str, float], names: list[str]) -> float:
        weights = [self.weights.get(name, 1) for name in names]
        earned = sum(weight * shares[name] for weight, name in zip(weights, names, strict=True))
        return earned / sum(weights) if any(weights) else 0.0

    def apply(self, shares: dict[str, float]) -> tuple[float, list[str]]:
        """The highest mean that the rule allows, and the sets that are dropped for it."""
        fixed = [name for name in shares if not self.may_drop(name)]
        choice = [name for name in shares if self.may_drop(name) and self.weights.get(name, 1)]
        mean = -1.0
        # With weights, the lowest percentage need not be the one to drop. This is Dinkelbach's
        # iteration: rank the sets by what each adds to the mean so far, until that stops rising.
        while True:
            choice.sort(key=lambda name: self.weights.get(name, 1) * (mean - shares[name]))
            if (better := self._mean(shares, fixed + choice[: self.best])) <= mean:
                return mean, sorted(choice[self.best :])
            mean = better


def stored_weighting(course: Course) -> Weighting:
    """The remembered rule. A resit has the weight of its exam."""
    papers = load_papers(course)
    rule = Weighting(**course.settings().get("totals", {}), exams=list(papers))
    if rule.weights:  # without any, there may be no course mark
        for exam, names in sittings(papers).items():
            rule.weights.update(dict.fromkeys(names, rule.weights.get(exam, 1)))
    return rule


def stored_resit(course: Course) -> str:
    """Which of a student's sittings counts: the "best" or the "last"."""
    return str(course.settings().get("resit", "best"))


def typed_settings(
    course: Course, weights: str | None, best: str | None, resit: str | None
) -> dict[str, Any]:
    """The settings for the totals: what was typed, and the rest as it is."""
    known = sorted({*find_sources(course.root / "source"), *course_sources(course)})
    rule = course.settings().get("totals", {})
    if weights is not None:
        rule["weights"] = _read_weights(course, weights, [*known, *load_papers(course)])
    if best is not None:
        rule["best"], rule["among"] = _read_best(best, known)
    return {"totals": rule, "resit": resit} if resit else {"totals": rule}


def _read_weights(course: Course, text: str, known: list[str]) -> dict[str, float]:
    if text.strip().lower() == "equal":
        return {}
    entry = r"\s*([^=]+?)\s*=\s*(-?\d*[.,]?\d+)(?:[\s;,]+|$)"
    if not re.fullmatch(f"(?:{entry})+", text):
        raise CourseError('Write the weights as WEIGHTS="ps1=2, ps2=1", or WEIGHTS=equal.')
    weights = {}
    for typed, weight in re.findall(entry, text):
        if (name := set_name(course, typed)) not in known:
            raise CourseError(f"There is no set {typed!r}. Choose from {', '.join(known)}.")
        if name in weights:
            raise CourseError(f"{name} has two weights. Give it one.")
        weights[name] = read_number(weight)
        if weights[name] < 0:
            raise CourseError(f"The weight of {name} was {weight}. Give 0 or more.")
    for name, paper in load_papers(course).items():
        if name in weights and paper.exam != name:
            command = course.command("exam", SET=name, OPTIONS="--separate")
            role = f"has the weight of {paper.exam}, as its resit" if paper.exam else "is a mock"
            raise CourseError(
                f"{name} {role}, so leave it out of WEIGHTS. To count it on its own, first run: "
                f"{command}"
            )
    return weights


def _read_best(text: str, known: list[str]) -> tuple[int, list[str]]:
    if text.strip().lower() == "all":
        return 0, ["*"]
    match = re.fullmatch(r"\s*([1-9]\d*)(?:\s+of\s+(.+?))?\s*", text.casefold())
    if not match:
        raise CourseError('Write BEST=5, BEST="5 of ps*", BEST="2 of ps1, ps2, ps3" or BEST=all.')
    patterns = re.split(r"\s*[,;]\s*", match[2] or "*")
    for pattern in patterns:
        if not any(fnmatchcase(name.casefold(), pattern) for name in known):
            raise CourseError(
                f"No set is called {pattern!r}. For the best of all sets write BEST={match[1]}, "
                f"or name some with commas between them: {', '.join(known)}. An exam is never "
                "dropped, and a resit counts without BEST."
            )
    return int(match[1]), patterns
