"""Rewrite a module so that mutmut reaches more of it, with no change in what it computes.

mutmut passes over decorated functions and over all that is outside a function. So a property is
made by a call after its function, a cache is dropped, and a numeric constant is written out where
it is used. Compiled kernels and arrays of constants stay out of reach.
"""

import ast
import re

_CACHES = ("cache", "lru_cache")
SKIP = "  # pragma: no mutate"


def exposed(source: str, lines: str | None = None) -> str:
    """The module with one statement to a line. With `lines`, only those that match are mutated."""
    module = ast.parse(source)
    module = _Exposer(_numbers(module)).visit(module)
    if lines is None:
        return ast.unparse(module) + "\n"
    text = ast.unparse(_Splitter(lines).visit(module))
    documentation = _documentation_lines(text)
    marked = [
        line if not line or number in documentation or re.search(lines, line) else line + SKIP
        for number, line in enumerate(text.splitlines(), 1)
    ]
    return "\n".join(marked) + "\n"


def _documentation_lines(text: str) -> set[int]:
    return {
        number
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        for number in range(node.lineno, (node.end_lineno or node.lineno) + 1)
    }


def _numbers(module: ast.Module) -> dict[str, float]:
    """The module's constants that are written as one number."""
    numbers = {}
    for node in module.body:
        if isinstance(node, ast.Assign):
            sides = node.targets[0], node.value
            unpacked = all(isinstance(side, ast.Tuple) for side in sides)
            pairs = zip(*(side.elts for side in sides), strict=True) if unpacked else [sides]
            for name, value in pairs:
                if isinstance(value, ast.Constant) and isinstance(value.value, int | float):
                    numbers[ast.unparse(name)] = value.value
    return numbers


class _Exposer(ast.NodeTransformer):
    def __init__(self, numbers: dict[str, float]) -> None:
        self._numbers = numbers

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | list[ast.stmt]:
        if node.name == "plot":  # Drawing decides nothing, and any decorator hides it from mutmut.
            node.decorator_list.append(ast.parse("lambda plot: plot", mode="eval").body)
            return node
        names = [ast.unparse(each).partition("(")[0] for each in node.decorator_list]
        if "kernel" in names:
            return node
        self.generic_visit(node)
        if names == ["property"]:
            node.decorator_list = []
            return [node, *ast.parse(f"{node.name} = property({node.name})").body]
        if any(name in _CACHES for name in names):
            node.decorator_list = []
        return node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and node.id in self._numbers:
            return ast.Constant(self._numbers[node.id])
        return node


class _Splitter(ast.NodeTransformer):
    """Gives the matching arguments of a long call their own lines, so the rest is left alone."""

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern

    def _split(self, node: ast.Assign | ast.Return) -> list[ast.stmt]:
        call, before = node.value, []
        if isinstance(call, ast.Call) and len(call.args) + len(call.keywords) > 4:
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
            for number, argument in enumerate(arguments):
                if re.search(self._pattern, text := ast.unparse(argument)):
                    before += ast.parse(f"_{number} = {text}").body
                    arguments[number] = ast.Name(f"_{number}")
            call.args = arguments[: len(call.args)]
            for keyword, value in zip(call.keywords, arguments[len(call.args) :], strict=True):
                keyword.value = value
        return [*before, node]

    visit_Assign = visit_Return = _split  # noqa: N815
