"""The sentences that the node can say, read from its source."""

import ast
from functools import cache
from itertools import pairwise

from support.process import PROJECT


def _text(node, value):
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(str(part.value) if isinstance(part, ast.Constant) else value for part in parts)


def _is_text(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


@cache
def sentences(but=""):
    """Each text, and each cause with its fix on a second line. A value in one is a word, a number or a path.

    Docstrings do not count, nor do the commands, or the file that is named `but`.
    """
    found = set()
    for path in (PROJECT / "pixelnode").rglob("*.py"):
        if path.name == but or path.is_relative_to(PROJECT / "pixelnode/cli"):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        groups = [[node] for node in nodes if _is_text(node) and node not in docstrings]
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            groups += pairwise(filter(_is_text, call.args))
        for value in "X", "1", "/X":
            found.update("\n".join(_text(node, value) for node in group) for group in groups)
    return sorted(found)
