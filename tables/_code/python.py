"""Python's own syntax tree as ours."""

import ast
import textwrap
import warnings
from collections.abc import Sequence

from trunkquad.support import InputError

from .syntax import NOTHING, Node

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_SIGNS = {ast.USub: "-", ast.UAdd: "+"}


def parse_python(text: str) -> Node:
    text = textwrap.dedent(text)
    try:
        with warnings.catch_warnings(action="ignore"):  # the user's escapes are not our business
            tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"not valid Python: {error}") from None
    lines = text.encode().split(b"\n")

    def lower(node: ast.AST | None) -> Node:
        line = getattr(node, "lineno", 0)

        def made(kind: str, text: str = "", *parts: ast.AST | Node | None) -> Node:
            lowered = (part if isinstance(part, Node) else lower(part) for part in parts)
            return Node(kind, line, text, tuple(lowered))

        def block(body: Sequence[ast.AST]) -> Node:
            return made("block", "", *body)

        match node:
            case None:
                return NOTHING
            case ast.Constant(value=str() as word):
                return made("number", f'"{word}"')
            case ast.Constant():
                written = lines[line - 1][node.col_offset : node.end_col_offset]
                return made("number", written.decode(errors="replace"))
            case ast.Name():
                return made("name", node.id)
            case ast.Attribute():
                return made("field", node.attr, node.value)
            case ast.Subscript(slice=ast.Tuple(elts=subscripts)):
                return made("index", "", node.value, *subscripts)
            case ast.Subscript():
                return made("index", "", node.value, node.slice)
            case ast.Slice(step=None):
                return made("range", "", node.lower, node.upper)
            case ast.UnaryOp():
                return made("unary", _SIGNS.get(type(node.op), "?"), node.operand)
            case ast.BinOp():
                return made("binary", _OPERATORS.get(type(node.op), "?"), node.left, node.right)
            case ast.List() | ast.Tuple():
                return made("list", "plain", *node.elts)
            case ast.Dict() if None not in node.keys:
                pairs = zip(filter(None, node.keys), node.values, strict=True)
                items = (made("keyword", ast.unparse(key), item) for key, item in pairs)
                return made("list", "plain", *items)
            case ast.keyword():
                return made("keyword", node.arg or "", node.value)
            case ast.Call():
                callee = lower(node.func)
                return made("call", callee.text, callee, *node.args, *node.keywords)
            case ast.Assign():
                value = lower(node.value)
                for target in node.targets:
                    value = made("assign", "=", target, value)
                return value
            case ast.AnnAssign(value=ast.expr()) | ast.NamedExpr():
                return made("assign", "=", node.target, node.value)
            case ast.AugAssign():
                sign = _OPERATORS.get(type(node.op), "?")
                return made("assign", f"{sign}=", node.target, node.value)
            case ast.Expr():
                return made("statement", "", node.value)
            case ast.If():
                branches = made("branches", "", block(node.body), block(node.orelse))
                return made("other", "", node.test, branches)
            case ast.Match():
                return made("branches", "", *(block(case.body) for case in node.cases))
            case ast.IfExp() | ast.BoolOp() | ast.ExceptHandler():
                return made("branches", "", made("block", "", *ast.iter_child_nodes(node)))
            case ast.For():
                return made("loop", "", node.target, node.iter, block(node.body + node.orelse))
            case ast.While():
                return made("loop", "", None, node.test, block(node.body + node.orelse))
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp():
                first, body = node.generators[0], made("block", "", made("statement", "", node.elt))
                return made("loop", "", first.target, first.iter, body)
            case ast.FunctionDef() | ast.Lambda():
                names = (made("name", a.arg) for a in ast.walk(node.args) if isinstance(a, ast.arg))
                body = block(node.body if isinstance(node.body, list) else [node.body])
                return made("function", getattr(node, "name", ""), made("list", "", *names), body)
            case ast.ClassDef():
                return block(node.body)
            case ast.Return() | ast.Raise() | ast.Break() | ast.Continue():
                return made("leave", type(node).__name__.lower(), getattr(node, "value", None))
            case ast.withitem(optional_vars=ast.expr() as target):
                return made("other", "", node.context_expr, made("spoil", "", target))
            case ast.Delete():
                return made("spoil", "", *node.targets)
            case ast.Global() | ast.Nonlocal():
                return made("spoil", "", *(made("name", name) for name in node.names))
        return made("other", "", *ast.iter_child_nodes(node))

    return lower(tree)
