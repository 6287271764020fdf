"""Across two processes, every right and wrong answer gets the marks that it gets in one."""

import inspect
from importlib import import_module

import pytest

from tests.course.classroom import run
from tests.problem_sets.marking import SOURCES, cells, function_name, mark
from tests.weekly import weekly_but


def variants(name):
    """Each task with the text of an answer, and that answer as `mark` takes it."""
    for task, answers in import_module(f"tests.problem_sets.{name}").ANSWERS.items():
        model = cells(name)[task].source
        for text in (*(model.replace(*edit) for edit in answers.mistakes.values()), model):
            yield task, text, text
        for kind in ("other", "borrowed"):
            if function := getattr(answers, kind):
                lookup = f"_known['ANSWERS'][{task!r}].{kind}"
                yield task, f"def {function_name(name, task)}(*a): return {lookup}(*a)", function
        yield task, model, model  # later tasks may use this one


def known_answers(name):
    text = inspect.getsource(import_module(f"tests.problem_sets.{name}"))
    stub = "from collections import namedtuple\nAnswers = namedtuple('A', {!r}, defaults=2 * [0])"
    text = text.replace(
        "from .marking import Answers", stub.format("other mistakes borrowed limits")
    )
    return f"_known = {{}}\nexec({text!r}, _known)"


@pytest.mark.parametrize("name", weekly_but(["ps3"], list(SOURCES)))
def test_the_marks_are_those_of_one_process(name):
    notebook = [
        ("set-up", cells(name)[key].source) for key in ("setup", "parameters", "test-tools")
    ]
    notebook.append(("answer", known_answers(name)))
    for task, text, _ in variants(name):
        notebook += [("answer", text)]
        notebook += [
            ("test", cells(name)[f"{task}-{part}"].source) for part in ("visible", "hidden")
        ]
    results = run(*notebook)[4:]
    for k, (task, text, answer) in enumerate(variants(name)):
        expected = [
            not mark(name, task, answer, parts=[part]).errors for part in ("visible", "hidden")
        ]
        found = results[3 * k + 1 : 3 * k + 3]
        assert [not cell.error for cell in found] == expected, (text, found)
        assert callable(answer) or not any("withheld" in cell.error for cell in found), found
