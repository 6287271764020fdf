"""Which names a cell defines: to keep a student's additions, and to keep the tests' names apart."""

import ast
import symtable
from contextlib import suppress

from IPython.core.inputtransformer2 import TransformerManager

_IMPORTS = (ast.Import, ast.ImportFrom)


def as_python(code: str) -> str:
    """The cell with its magics spelt out."""
    return str(TransformerManager().transform_cell(code))


def statements(code: str) -> list[ast.stmt]:
    """Nothing for a cell that cannot run."""
    with suppress(SyntaxError, ValueError, RecursionError):
        return ast.parse(as_python(code)).body
    return []


def defined_names(code: list[ast.stmt], *, imported: bool) -> set[str]:
    """The global names that these statements assign or define, and on request those they import."""
    with suppress(SyntaxError):
        table = symtable.symtable("\n".join(map(ast.unparse, code)), "cell", "exec")
        symbols = table.get_symbols()
        return {s.get_name() for s in symbols if s.is_assigned() or imported and s.is_imported()}
    return set()


def imports(code: list[ast.stmt]) -> list[ast.stmt]:
    """The imports that bind global names, also those inside `try`, `if` and `with`."""
    found: list[ast.stmt] = []
    for statement in code:
        if isinstance(statement, _IMPORTS):
            found.append(statement)
        elif isinstance(statement, (ast.Try, ast.If, ast.With)):
            found += imports(statement.body)
    return found


def added_code(submitted: str, given: str, reserved: set[str]) -> list[ast.stmt]:
    """What was added to a given cell: imports, and definitions of names that are not reserved."""
    original = statements(given)
    known = {ast.dump(statement) for statement in original + imports(original)}
    added: list[ast.stmt] = []
    for statement in statements(submitted):
        names = defined_names([statement], imported=True)
        for part in [statement] if names and not names & reserved else imports([statement]):
            if ast.dump(part) not in known:
                added.append(part)
    return added
