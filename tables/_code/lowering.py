"""Tree-sitter's trees as ours: what C, Fortran, Julia, MATLAB and Rust have in common."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any, ClassVar

from .syntax import NOTHING, Node

Tree = Any  # a node of tree-sitter's

# The grammars' names for each thing, and the method that lowers it.
_TYPES = {
    "number": """number_literal number integer_literal float_literal string_literal
        user_defined_literal""",
    "name": "identifier field_identifier type_identifier self this",
    "last": """qualified_identifier scoped_identifier parenthesized_expression unary_bracketed
        parenthesis condition_clause compound_literal_expression const_statement macro_argument_list
        macrocall_expression prefixed_string_literal new_expression struct_expression""",
    "first": "template_function parametrized_type_expression generic_function typed_expression",
    "field": "field_expression derived_type_member_expression",
    "unary": "unary_expression unary_operator pointer_expression reference_expression",
    "transpose": "adjoint_expression postfix_operator",
    "binary": "binary_expression binary_operator math_expression juxtaposition_expression",
    "list": """initializer_list array_literal array_expression tuple_expression open_tuple
        vector_expression tuple_pattern multioutput_variable field_initializer_list""",
    "matrix": "matrix matrix_expression",
    "keyword": "keyword_argument named_argument named_field field_initializer",
    "index": "subscript_expression index_expression",
    "range": "extent_specifier range_expression range spread_operator",
    "call": "call_expression function_call broadcast_call_expression subroutine_call",
    "assign": """assignment assignment_expression assignment_statement compound_assignment_expr
        compound_assignment_expression parameter_assignment""",
    "statements": "expression_statement block compound_statement declaration_list source_file",
    "block": "namespace_definition field_declaration_list module_definition mod_item",
    "branches": """if_statement if_expression switch_statement select_case_statement
        match_expression conditional_expression ternary_expression try_statement""",
    "loop": """for_statement while_statement do_statement do_loop for_range_loop for_expression
        while_expression loop_expression comprehension_expression
        implied_do_loop_expression""",
    "function": "function_definition function_item lambda_expression closure_expression",
    "leave": "return_statement return_expression break_statement continue_statement",
    "spoil": """update_expression read_statement associate_statement where_statement
        forall_statement allocate_statement global_statement global_operator""",
}
_CLAUSES = re.compile(r"(else|elseif|case|otherwise|catch)_clause|case_statement|match_arm")
_HEAD = re.compile(
    "signature|param(?!eter_statement)|declarator|function_(arg|out)|^identifier"
    "|(program|subroutine|function|procedure)_statement"
)
_SKIPPED = re.compile(r"\w*comment|line_continuation|mutable_specifier|intrinsic_type|operator")
# An error in one of these leaves the statements around it as they are.
_HOLDERS = ("statements", "block", "branches", "loop", "function", "other")


def is_part(tree: Tree) -> bool:
    return bool(tree.is_named and not _SKIPPED.fullmatch(tree.type))


def parts_of(tree: Tree) -> list[Tree]:
    return list(filter(is_part, tree.named_children))


def descendants(tree: Tree) -> Iterator[Tree]:
    waiting = [tree]
    while waiting:
        yield (tree := waiting.pop())
        waiting += reversed(tree.children)


class Lowering:
    """A subclass adds to `types` what only its language has."""

    types: ClassVar[dict[str, str]] = {}

    def __init__(self, grammar: str) -> None:
        from tree_sitter import Language, Parser

        self.grammar = grammar
        self.parser = Parser(Language(import_module(f"tree_sitter_{grammar}").language()))
        both = (*_TYPES.items(), *self.types.items())
        self._jobs = {word: job for job, words in both for word in words.split()}

    def parse(self, code: str) -> Node:
        return self(self.parser.parse(code.encode() + b"\n").root_node)

    def __call__(self, tree: Tree) -> Node:
        if tree is None:
            return NOTHING
        job = self._jobs.get(tree.type, "other")
        if tree.type != "ERROR" and (job in _HOLDERS or not tree.has_error):
            # These come from a node with other parts than we know it to have.
            with suppress(ValueError, IndexError, AttributeError):
                lower: Callable[[Tree], Node] = getattr(self, f"on_{job}")
                return lower(tree)
        # The statements that are whole still count. Any name beside them may have been written.
        whole, loose = [], list[Tree]()
        for part in parts_of(tree):
            if tree.type == "ERROR" and re.search("statement|decla|defin", part.type):
                whole.append(part)
            else:
                loose += (x for x in descendants(part) if self._jobs.get(x.type) == "name")
        return self.made("other", tree, "", [self.made("spoil", tree, "", loose), *whole])

    def made(self, kind: str, tree: Tree, text: str = "", parts: Iterable[Tree] = ()) -> Node:
        lowered = tuple(part if isinstance(part, Node) else self(part) for part in parts)
        return Node(kind, tree.start_point[0] + 1, text, lowered)

    def declared(self, tree: Tree, name: str, kind: Node, sizes: list[Node], value: Tree) -> Node:
        return self.made("declare", tree, name, [kind, self.made("list", tree, "", sizes), value])

    def text(self, tree: Tree) -> str:
        return "" if tree is None else str(tree.text.decode())

    def operator(self, tree: Tree) -> str:
        signs = (c for c in tree.children if not c.is_named or c.type == "operator")
        continuation = "&" if self.grammar == "fortran" else None
        return next((text for text in map(self.text, signs) if text != continuation), "*")

    def body(self, tree: Tree, statements: Iterable[Tree]) -> Node:
        return self.made("block", tree, "", map(self.statement, statements))

    def statement(self, tree: Tree) -> Node:
        node = tree if isinstance(tree, Node) else self(tree)
        is_value = node.kind in ("call", "list", "binary")
        return Node("statement", node.line, "", (node,)) if is_value else node

    def on_other(self, tree: Tree) -> Node:
        return self.made("other", tree, "", parts_of(tree))

    def on_statements(self, tree: Tree) -> Node:
        kind = "block" if tree.type == "compound_statement" else "other"
        return self.body(tree, parts_of(tree))._replace(kind=kind)

    def on_block(self, tree: Tree) -> Node:
        return self.body(tree, parts_of(tree))

    def on_number(self, tree: Tree) -> Node:
        return self.made("number", tree, self.text(tree))

    def on_name(self, tree: Tree) -> Node:
        return self.made("name", tree, self.text(tree))

    def on_first(self, tree: Tree) -> Node:
        return self(parts_of(tree)[0])

    def on_last(self, tree: Tree) -> Node:
        if tree.type == "prefixed_string_literal":
            return self.made("number", tree, self.text(tree).removeprefix("big"))
        *others, last = parts_of(tree)
        return self.on_other(tree) if others and "parenthes" in tree.type else self(last)

    def on_field(self, tree: Tree) -> Node:
        base, *fields = parts_of(tree)
        node = self(base)
        for field in fields:
            own = self(field) if field.type == "function_call" else NOTHING
            node = self.made("field", tree, own.text or self.text(field), [node])
            node = own._replace(parts=(node, *own.parts[1:])) if own.parts else node
        return node

    def on_unary(self, tree: Tree) -> Node:
        sign, operand = self.operator(tree), parts_of(tree)[-1]
        if sign == "√":
            return self.made("call", tree, "sqrt", [NOTHING, operand])
        if (sign, self.grammar) == ("&", "rust") and not re.match(r"&\s*mut\b", self.text(tree)):
            return self(operand)  # nothing can be written through it
        return self.made("unary", tree, sign, [operand])

    def on_transpose(self, tree: Tree) -> Node:
        return self.made("call", tree, "transpose", [NOTHING, *parts_of(tree)])

    def on_binary(self, tree: Tree) -> Node:
        sign, operands = self.operator(tree), parts_of(tree)
        if sign in ("&&", "||") and self.grammar != "cpp":
            return self.on_branches(tree)
        is_chain = operands[0].type == tree.type and self.operator(operands[0]) == sign
        if is_chain and sign in ("**", "^"):
            return self.on_other(tree)  # Fortran's grammar groups a**b**c from the wrong side
        if sign == "=>":
            return self.made("keyword", tree, self.text(operands[0]), operands[1:])
        left, right = operands
        return self.made("binary", tree, sign, [left, right])

    def on_list(self, tree: Tree) -> Node:
        entries = parts_of(tree)
        if tree.child_by_field_name("length"):
            entries = [self.made("repeat", tree, "", entries[::-1])]
        elif tree.type == "array_literal" and tree.child_by_field_name("type"):
            own = self(tree.child_by_field_name("type"))
            entries = [self.made("cast", tree, "", [own, entry]) for entry in entries]
        style = {"array_literal": "flat", "vector_expression": "numeric"}.get(tree.type, "plain")
        return self.made("list", tree, style, entries)

    def on_matrix(self, tree: Tree) -> Node:
        rows = [self.made("list", row, "row", parts_of(row)) for row in parts_of(tree)]
        return self.made("list", tree, "matrix", rows)

    def on_keyword(self, tree: Tree) -> Node:
        name, *_, value = [*parts_of(tree), *parts_of(tree)[-1:]]
        return self.made("keyword", tree, self.text(name), [value])

    def on_index(self, tree: Tree) -> Node:
        base, subscripts = parts_of(tree)
        is_list = subscripts.type in ("subscript_argument_list", "vector_expression")
        given = self.arguments(subscripts) if is_list else [subscripts]
        return self.made("index", tree, "", [base, *given])

    def on_range(self, tree: Tree) -> Node:
        text, ends = self.text(tree).strip(), parts_of(tree)
        ends = [None] * text.startswith(":") + ends + [None] * text.endswith(":")
        return self.made("range" if len(ends) == 2 else "other", tree, "", ends)

    def arguments(self, tree: Tree) -> list[Tree]:
        colon = self.made("range", tree, "", [None, None])
        entries = (c for c in tree.named_children if is_part(c) or self.text(c) == ":")
        return [colon if self.text(entry) == ":" else entry for entry in entries]

    def on_call(self, tree: Tree) -> Node:
        first, *rest = tree.named_children
        is_word = first.type in ("operator", "primitive_type")
        callee = self.on_name(first) if is_word else self(first)
        arguments = self.arguments(rest[-1]) if rest else []
        call = self.made("call", tree, callee.text.replace("√", "sqrt"), [callee, *arguments])
        return self.statement(call) if tree.type == "subroutine_call" else call

    def on_assign(self, tree: Tree) -> Node:
        parts = parts_of(tree)
        return self.made("assign", tree, self.operator(tree), [parts[0], parts[-1]])

    def on_branches(self, tree: Tree) -> Node:
        clauses, own = [], []
        for part in parts_of(tree):
            holds_cases = part.type == "match_block" or tree.type == "switch_statement"
            is_opened = holds_cases and not _CLAUSES.fullmatch(part.type)
            for each in parts_of(part) if is_opened else [part]:
                if _CLAUSES.fullmatch(each.type):
                    clauses.append(self.body(each, parts_of(each)))
                else:
                    own.append(each)
        return self.made("branches", tree, "", [self.body(tree, own), *self.joined(tree, clauses)])

    def joined(self, _tree: Tree, clauses: list[Node]) -> list[Node]:
        return clauses

    def on_loop(self, tree: Tree) -> Node:
        heads = (x for part in parts_of(tree)[:2] for x in (part, *parts_of(part)))
        bindings = (x for x in heads if re.match("for_binding|iterator|loop_control", x.type))
        if (head := next(bindings, None)) is not None:
            target, over = parts_of(head)[0], parts_of(head)[-1]
        else:
            target = tree.child_by_field_name("declarator") or tree.child_by_field_name("pattern")
            over = tree.child_by_field_name("right") or tree.child_by_field_name("value")
        return self.made("loop", tree, "", [target, over, self.body(tree, parts_of(tree))])

    def on_function(self, tree: Tree) -> Node:
        parts = parts_of(tree)
        count = 1 if self.grammar in ("fortran", "julia") else len(parts)
        head = [part for part in parts[:count] if _HEAD.search(part.type)]
        words = (x for part in head for x in descendants(part))
        names = [self.on_name(x) for x in words if re.fullmatch("(field_)?identifier|name", x.type)]
        name = self.text(tree.child_by_field_name("name")) or (names[0].text if names else "")
        body = self.body(tree, [part for part in parts if part not in head])
        return self.made("function", tree, name, [self.made("list", tree, "", names), body])

    def on_leave(self, tree: Tree) -> Node:
        return self.made("leave", tree, tree.type.partition("_")[0], parts_of(tree)[:1] or [None])

    def on_spoil(self, tree: Tree) -> Node:
        return self.made("spoil", tree, "", (p for p in parts_of(tree) if "keyword" not in p.type))


def parse_c_expression(text: str) -> Node:
    lowering = Lowering("cpp")
    tree = lowering.parser.parse(f"x = ({text});".encode()).root_node
    return NOTHING if tree.has_error else lowering(tree.children[0].children[0]).parts[1]
