"""Junk is refused before it fills the memory, and a large notebook is read."""

import json
import tracemalloc

import pytest

from book.assignments.course import notebooks
from book.assignments.course.notebooks import NotANotebook, read_cells


@pytest.fixture(autouse=True)
def smaller_limit(monkeypatch):
    monkeypatch.setattr(notebooks, "MAX_TOKENS", 1000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("part", ["{},", "[[[]]],", "1.5,", '"ab",', '{"\\"":[]},'])
@pytest.mark.parametrize(
    "frame", ["[%s0]", '{"cells":[%s{}]}', '{"cells":[{"metadata":[%s0]}]}', '{"outputs":[%s']
)
def test_junk_is_refused_in_little_more_room_than_its_own(frame, part, encoding):
    data = (frame % (part * 200_000)).encode(encoding)
    tracemalloc.start()
    try:
        with pytest.raises(NotANotebook, match="far more parts"):
            read_cells(data, "a.ipynb")
        assert tracemalloc.get_traced_memory()[1] < 4 * len(data)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_long_outputs_texts_and_pictures_are_no_junk(encoding):
    text = 'é = {"outputs": [' + "[1]," * 2000 + "]} # \\"
    pictures = {"a.png": {"image/png": "AAAA" * 100_000}}
    outputs = [{"text": ['"]}\\'] * 2000, "data": {"plot": [[1.5, {"x": []}]] * 2000}}]
    cells = [{"outputs": outputs, "source": text}, {"source": "", "attachments": pictures}] * 2
    data = json.dumps({"cells": cells}, indent=1, ensure_ascii=False).encode(encoding)
    found = [(cell.source, cell.images) for cell in read_cells(data, "a.ipynb")]
    assert found == [(text, {}), ("", pictures)] * 2
