"""Match a submitted notebook to the hand-out, and put back what the student removed."""

import ast
import re
from copy import deepcopy
from dataclasses import replace
from difflib import SequenceMatcher

from nbformat import NotebookNode, from_dict, v4
from nbgrader import utils

from ...pictures import attach_pictures
from ..notebooks import ADDED, Cell, grade_id, is_test
from .names_in_code import added_code, defined_names, statements


def _match(cells: list[Cell], handout: NotebookNode) -> list[int | None]:
    """For each submitted cell, the position of the hand-out's cell that it is a copy of."""
    by_label = {grade_id(cell): k for k, cell in enumerate(handout.cells) if grade_id(cell)}
    by_id = {cell.get("id"): k for k, cell in enumerate(handout.cells)}
    texts = [cell.source.strip() for cell in handout.cells]
    by_text = {text: k for k, text in enumerate(texts) if text and texts.count(text) == 1}
    places = [by_label.get(cell.grade_id) for cell in cells]
    # Some editors drop the metadata. A cell's id, and failing that its text, still tells.
    for lookup in (lambda c: by_text.get(c.source.strip()), lambda c: by_id.get(c.id)):
        for k, cell in enumerate(cells):
            if places[k] is None and (place := lookup(cell)) not in places:
                places[k] = place
    if not any(cell.grade_id for cell in cells):
        _match_by_position(cells, handout, places)
    return places


def _likeness(first: str, second: str) -> float:
    return SequenceMatcher(None, first.split()[:2000], second.split()[:2000], False).ratio()


def _match_by_position(cells: list[Cell], handout: NotebookNode, places: list[int | None]) -> None:
    """Give each place that is left the likest cell between its neighbours, the answers last."""
    for place, original in sorted(enumerate(handout.cells), key=lambda x: utils.is_solution(x[1])):
        if place in places:
            continue
        known = [(k, other) for k, other in enumerate(places) if other is not None]
        start = max((k for k, other in known if other < place), default=-1)
        end = min((k for k, other in known if other > place), default=len(cells))
        likeness = {
            k: _likeness(cells[k].source, original.source)
            for k in range(start + 1, end)
            if cells[k].kind == original.cell_type
        }
        best = max(likeness, key=likeness.__getitem__, default=None)
        if best is not None and (utils.is_solution(original) or likeness[best] > 0.5):
            places[best] = place


def _new_cell(kind: str, source: str, images: dict[str, dict[str, str]]) -> NotebookNode:
    if kind == "code":
        return v4.new_code_cell(source)
    return v4.new_markdown_cell(source, **({"attachments": from_dict(images)} if images else {}))


def repair(
    cells: list[Cell], handout: NotebookNode, *earlier: NotebookNode
) -> tuple[NotebookNode, list[str]]:
    """The student's work in a notebook that has each cell of the hand-out exactly once.

    nbgrader alone would give up on some damage, and would drop one of two copies of an answer.
    Also returns a note for each repair. A cell of an `earlier` hand-out is no alteration.
    """
    given = {cell.source.strip() for version in (handout, *earlier) for cell in version.cells}
    cells = [replace(c, untouched=c.untouched or c.source.strip() in given) for c in cells]
    places = _match(cells, handout)
    notes: list[str] = []
    rebuilt: list[tuple[int | None, NotebookNode]] = []
    for k, (cell, place) in enumerate(zip(cells, places, strict=True)):
        if place is not None:
            original = handout.cells[place]
            copies = [j for j, other in enumerate(places) if other == place]
            main = _main_copy(cells, copies, original)
            if k == main:
                if len(copies) > 1:
                    notes.append(
                        f"{grade_id(original)} was duplicated; all different copies are kept"
                    )
                rebuilt.append((place, _restore(cell, original, notes)))
                if added := _added_to(cell, original, cells, handout):
                    at = len(rebuilt) - is_test(original)  # a test may need it
                    rebuilt.insert(at, (None, _new_cell(original.cell_type, added, cell.images)))
                    if not cell.untouched:
                        notes[-1] += ", and what was added to it is kept"
                continue
            is_twin = (cell.source, cell.images) == (cells[main].source, cells[main].images)
            if is_twin or cell.source == original.source:
                continue
        if cell.source.strip():
            rebuilt.append((None, _new_cell(cell.kind, cell.source, cell.images)))

    order = [place for place, _ in rebuilt if place is not None]
    if order != sorted(order):
        notes.append("cells were moved; they were run in the order submitted")
    for place, original in enumerate(handout.cells):
        if place in order:
            continue
        missing = deepcopy(original)
        if utils.is_solution(original) and original.cell_type == "code":
            missing.source = "# This cell was deleted."  # the stub would undo a retyped answer
        if grade_id(original):
            fate = "is missing" if utils.is_solution(original) else "was deleted and is restored"
            notes.append(f"{grade_id(original)} {fate}")
        # After its predecessor and whatever the student added there.
        at = 1 + next((k for k, (p, _) in enumerate(rebuilt) if p == place - 1), -1)
        while place and at < len(rebuilt) and rebuilt[at][0] is None:
            at += 1
        rebuilt.insert(at, (place, missing))

    for k, (place, node) in enumerate(rebuilt):
        node.id = f"{ADDED}{k}" if place is None else f"given-{place}"
        notes += _notes_on_pictures(node)
    if any("BEGIN SOLUTION" in cell.source for cell in cells):
        notes.append("the notebook holds the marker BEGIN SOLUTION of the model answers")
    metadata = {"kernelspec": handout.metadata.get("kernelspec", {})}
    return v4.new_notebook(cells=[node for _, node in rebuilt], metadata=from_dict(metadata)), notes


def _notes_on_pictures(cell: NotebookNode) -> list[str]:
    if cell.cell_type != "markdown" or not (cell.id.startswith(ADDED) or utils.is_solution(cell)):
        return []
    missing = attach_pictures(cell.source, cell.get("attachments", {}))[2]
    return [
        f"{grade_id(cell) or 'an added cell'}: the picture {name} cannot be shown, as it is not "
        "in the notebook, or of a kind that browsers do not show"
        for name in missing[:10]
    ]


def _main_copy(cells: list[Cell], copies: list[int], original: NotebookNode) -> int:
    """The copy that stands for the hand-out's cell: a filled-in answer, or an unedited test."""
    wanted = bool(utils.is_solution(original))
    return next((k for k in copies if (cells[k].source != original.source) == wanted), copies[0])


def _is_given(cell: NotebookNode) -> bool:
    return bool(utils.is_locked(cell) or utils.is_task(cell))


def _added_to(cell: Cell, original: NotebookNode, cells: list[Cell], handout: NotebookNode) -> str:
    """What restoring a cell would take from the student: an import, say, or an answer."""
    if not _is_given(original) or cell.source.strip() == original.source.strip():
        return ""
    if original.cell_type != "code":
        if cell.untouched:
            return ""
        known = set(original.source.splitlines()) - {""}
        return "\n".join(line for line in cell.source.splitlines() if line not in known).strip()
    given = [c.source for c in handout.cells if c.cell_type == "code" and _is_given(c)]
    reserved = set().union(*(defined_names(statements(code), imported=True) for code in given))
    added = added_code(cell.source, original.source, reserved)
    if cell.untouched:  # of what an earlier hand-out provided, keep what the student uses
        used = set(
            re.findall(
                r"\w+", " ".join(c.source for c in cells if c.kind == "code" and not c.untouched)
            )
        )
        added = [part for part in added if defined_names([part], imported=True) & used]
    return "\n".join(map(ast.unparse, added))


def _restore(cell: Cell, original: NotebookNode, notes: list[str]) -> NotebookNode:
    if _is_given(original):
        if cell.source.strip() != original.source.strip() and not cell.untouched:
            notes.append(f"{grade_id(original)} differed from the hand-out and is restored")
        return deepcopy(original)
    if not grade_id(original):
        return _new_cell(cell.kind, cell.source, cell.images)
    if cell.kind != original.cell_type:
        notes.append(f"{grade_id(original)} is a {original.cell_type} cell again")
    answer = _new_cell(original.cell_type, cell.source, cell.images)
    answer.metadata.nbgrader = deepcopy(original.metadata.nbgrader)
    return answer
