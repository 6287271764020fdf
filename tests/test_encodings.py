"""Text is read and written with a named encoding, since Windows does not default to UTF-8.

Ruff's PLW1514 sees only what it can infer to be a path, and no subprocess. This goes by name.
"""

import ast
import json

import pytest

from book._tools.notebooks import ROOT

# The position of `encoding` among the arguments, and that of `mode`, with its default.
ENCODING_AT = {"read_text": 0, "write_text": 1, "open": 3, "Path.open": 2, "TextIOWrapper": 1}
MODE_AT = {"open": (1, "r"), "Path.open": (0, "r"), "fdopen": (1, "r")} | dict.fromkeys(
    ("TemporaryFile", "NamedTemporaryFile"), (0, "w+b")
)
# These have an `open` of their own, which takes no encoding.
NO_TEXT_FILES = {"archive", "Image", "os", "tab", "tarfile", "webbrowser"}


def uses_the_locale(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    if name == "open" and isinstance(call.func, ast.Attribute):
        if ast.unparse(call.func.value) in NO_TEXT_FILES or "opener" in ast.unparse(call.func):
            return False
        name = "Path.open"
    options = {option.arg: option.value for option in call.keywords}
    if "encoding" in options or len(call.args) > ENCODING_AT.get(name, len(call.args)):
        return False
    if name in MODE_AT:
        position, default = MODE_AT[name]
        mode = call.args[position] if len(call.args) > position else options.get("mode")
        return "b" not in str(default if mode is None else getattr(mode, "value", ""))
    switches = [options.get(key) for key in ("text", "universal_newlines")]
    return name in ENCODING_AT or any(getattr(value, "value", None) is True for value in switches)


def faults(code):
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    return list(filter(uses_the_locale, calls))


def code_of(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    cells = [cell["source"] for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    lines = "\n".join(map("".join, cells)).splitlines()
    return "\n".join(line for line in lines if not line.startswith(("%", "!")))


@pytest.mark.parametrize("folder", ["book", "freesde_lite", "tests"])
def test_no_text_is_left_to_the_locale(folder):
    paths = [path for kind in ("py", "ipynb") for path in (ROOT / folder).rglob(f"[!.]*.{kind}")]
    found = [
        f"{path.relative_to(ROOT)}:{call.lineno}: {ast.unparse(call):.60}"
        for path in paths
        if ".ipynb_checkpoints" not in path.parts
        for call in faults(code_of(path))
    ]
    assert paths and not found, "\n".join(['give encoding="utf-8" to these calls:', *found])


@pytest.mark.parametrize(
    "call",
    [
        "(folder / name).read_text({})",
        "path.read_text(errors='replace', {})",
        "path.write_text(text, {})",
        "open(name, {})",
        "open(name, 'w', {})",
        "path.open({})",
        "path.open(mode='a', {})",
        "NamedTemporaryFile('w', {})",
        "subprocess.run(command, text=True, {})",
    ],
)
def test_a_missing_encoding_is_noticed(call):
    assert faults(call.format("")) and not faults(call.format("encoding='utf-8'"))


@pytest.mark.parametrize("call", ["open(name, 'rb')", "path.open('wb')", "path.read_text('utf-8')"])
def test_bytes_and_an_encoding_by_position_pass(call):
    assert not faults(call)
