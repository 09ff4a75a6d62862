"""The expressions that we evaluate. Any other is unknown, for a reason that we can state."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

from trunkquad.support import InputError, brief

from . import arrays, scalars
from .arrays import Array, Subscript, Unknown, Value, cast, mapped
from .functions import Call, built_in, record
from .languages import Language, Literal, long_literals
from .scalars import Scalar, UnknownError
from .syntax import NOTHING, Node, path_of, walk
from .variables import Variables

MAX_WORK = 3_000_000

_KINDS = {
    "integer": r"(signed|long|short|int|integer|i(nt)?(8|16|32|64)(_t)?)+",
    "unsure": r"unsigned.*|u(int)?(8|16|32|64|size)(_t)?|size_t|bool|logical|\w*index\w*",
    "single": r"f32|float32|single|real32|c_float|sp",
    "double": r"f64|dble|double(precision)?|float(64)?|real64|c_double|dp",
    # With the types from other files whose names leave no doubt that they are not whole.
    "wide": r"mpf|\w*(real|scalar|double|float)\w*",
}


class Expressions:
    """The evaluator, with a method `on_KIND` for each kind of node. `owners` and `spans` are as in
    `Contents`, and `homes` has the lines of the literals in macros."""

    def __init__(
        self, language: Language, literals: set[Literal], homes: dict[object, int]
    ) -> None:
        self.language, self._literals, self._homes = language, literals, homes
        self.state = Variables()
        self.aliases: dict[str, str | None] = {"auto": "same", "&": "same"}
        self.functions: dict[str, list[Node]] = {}
        self.owner = "", 0
        self.owners: dict[Literal, tuple[str, int]] = {}
        self.spans: dict[tuple[str, int], set[int]] = defaultdict(set)
        self._work = 0

    def __call__(self, node: Node) -> Value:
        try:
            value: Value | None = getattr(self, f"on_{node.kind}", self.on_other)(node)
        except UnknownError as error:
            return Unknown(f"line {node.line}: {error}")
        if node.kind in ("assign", "declare", "data", "statement", "leave"):
            self.spans[self.owner].update(part.line for part in walk(node))
        is_new = isinstance(value, Array) and node.kind not in ("name", "statement")
        self.spend(len(value.entries) if is_new and isinstance(value, Array) else 1)
        return value or Unknown(f"line {node.line}: this kind of code is not evaluated")

    def spend(self, work: int) -> None:
        self._work += max(work, 0)
        if self._work > MAX_WORK:
            raise InputError(f"it computes more numbers than the limit of {MAX_WORK:,}")

    def marked(self, value: Value) -> Value:
        """Make each fraction or root that enters an array a literal to account for."""

        def mark(x: Scalar) -> Scalar:
            if x.number == int(x.number) or any(each.entry for each in x.literals):
                return x
            own = Literal(x.number.line or self.owner[1], +x.number, len(self.owners) + 1)
            self.owners[own] = self.owner
            return replace(x, literals=x.literals | {own})

        return mapped(mark, value)

    def whole(self, node: Node) -> int:
        return arrays.whole_number(self(node))

    def kind(self, node: Node) -> str | None:
        """The kind of the numbers of a type."""
        if node.text == "real" and self.language.grammar == "fortran":
            return self._fortran_kind(node.parts[0]) if node.parts else "single"
        if (node.text, self.language.grammar) == ("float", "cpp"):
            return "single"
        known = (kind for kind, words in _KINDS.items() if re.fullmatch(words, node.text.lower()))
        return self.aliases.get(node.text, next(known, None))

    def _fortran_kind(self, node: Node) -> str:
        node = node.parts[0] if node.kind == "keyword" else node
        if isinstance(size := self(node), Scalar):
            return {4: "single", 8: "double"}.get(int(size.number), "wide")
        return next((k for k in ("single", "double") if re.fullmatch(_KINDS[k], node.text)), "wide")

    def subscripts(self, array: Node, nodes: tuple[Node, ...]) -> list[Subscript]:
        own, usual = self.state.types.get(path_of(array) or ""), self.language.first_index
        found: list[Subscript] = []
        for axis, node in enumerate(nodes):
            first = own.firsts[axis] if own and axis < len(own.firsts) else usual
            if node.kind == "range":
                start, stop = (None if e is NOTHING else self.whole(e) - first for e in node.parts)
                found.append((start or 0, None if stop is None else stop + usual))
            elif node.kind == "number" and node.text.startswith('"'):
                found.append(repr(node.text[1:-1]))
            else:
                found.append(self.whole(node) - first)
        return found

    def listed(self, node: Node) -> list[Value]:
        """The values of one entry of a list."""
        if node.kind != "repeat":
            return [self(node)]
        self.spend(count := self.whole(node.parts[0]))
        return [self(node.parts[1])] * count

    def on_other(self, node: Node) -> Value | None:
        for part in node.parts:
            self(part)
        return None

    def on_number(self, node: Node) -> Value:
        def kind_of(word: str) -> str:
            return self._fortran_kind(Node("number" if word.isdigit() else "name", 0, word))

        own = long_literals(node.text, node.line)
        if own and own[0] not in self._literals:  # a macro brought it here
            own = [own[0]._replace(line=self._homes.get(own[0].value, node.line))]
        for each in own:
            self.owners.setdefault(each, self.owner)
        line = own[0].line if own else node.line
        value = scalars.literal(node.text, line, self.language, kind_of)
        return replace(value, literals=frozenset(own))

    def on_name(self, node: Node) -> Value:
        if (path := path_of(node)) not in self.state.values:
            raise UnknownError(f"{brief(path or node.text)} is not known")
        return self.state.values[str(path)]

    def on_field(self, node: Node) -> Value:
        if path_of(node) in self.state.values or not isinstance(base := self(node.parts[0]), Array):
            return self.on_name(node)
        return arrays.transposed(base) if node.text == "T" else arrays.section(base, [node.text])

    def on_index(self, node: Node) -> Value | None:
        base, given = node.parts[0], node.parts[1:]
        if self.language.grammar == "julia" and base.text[:1].isupper() and self.kind(base):
            return cast(self(Node("list", node.line, "numeric", given)), self.kind(base))
        if not isinstance(array := self(base), Array):
            return array if isinstance(array, Unknown) else None
        self.spend(len(array.entries) // 100)
        subscripts = self.subscripts(base, given)
        arrays.check_rank(array, subscripts, self.language.by_columns)
        return arrays.section(array, subscripts)

    def on_cast(self, node: Node) -> Value | None:
        kind, value = self.kind(node.parts[0]), self(node.parts[1])
        # C's grammar takes (n) + 1 for a cast.
        may_be_sum = kind is None and node.parts[1].text.startswith(("+", "-", "*"))
        return None if may_be_sum else cast(value, kind)

    def on_keyword(self, node: Node) -> Value:
        return self(node.parts[0])

    def on_unary(self, node: Node) -> Value | None:
        value = self(node.parts[0])
        return {"-": mapped(scalars.negated, value), "+": value}.get(node.text)

    def on_binary(self, node: Node) -> Value | None:
        left, right = map(self, node.parts)
        return self.combined(node.text, left, right, node.line)

    def combined(self, written: str, left: Value, right: Value, line: int) -> Value | None:
        sign, lists = written.removeprefix("."), [x for x in (left, right) if isinstance(x, Array)]
        if lists and all(x.style != "numeric" for x in lists):
            return self._joined(sign, left, right) if self.language.grammar == "python" else None
        if self.language.grammar in ("julia", "matlab"):
            # Without a dot these are matrix algebra, unless they scale by a number.
            limits = {"*": len(lists) < 2, "/": not isinstance(right, Array), "^": not lists}
            if not limits.get(written, True):
                return None
            sign = {"^": "**", "//": "/"}.get(sign, sign)
        each = partial(scalars.combined, sign, language=self.language, line=line)
        return arrays.paired(each, left, right)

    def _joined(self, sign: str, left: Value, right: Value) -> Value | None:
        """Add or repeat Python's lists."""
        first, second = (left, right) if isinstance(left, Array) else (right, left)
        items = arrays.items(first)
        self.spend(len(items) ** 2 // 100)
        if sign == "+" and isinstance(second, Array):
            return arrays.nested(enumerate(items + arrays.items(second)), "plain")
        if sign != "*":
            return None
        if isinstance(second, Unknown) and len(items) == 1 and isinstance(items[0], Scalar):
            return Array(rest=items[0])
        self.spend((times := arrays.whole_number(second)) * len(getattr(first, "entries", ())))
        return arrays.nested(enumerate(items * times), "plain")

    def on_list(self, node: Node) -> Value | None:
        style, items = node.text, list[tuple[int | str, Value]]()
        for part in node.parts:
            for value in map(self.marked, self.listed(part)):
                if isinstance(value, Unknown) and (style != "plain" or part.kind == "other"):
                    self.on_other(node._replace(parts=node.parts[len(items) + 1 :]))
                    return value  # it may stand for any number of entries
                is_opened = style == "flat" and isinstance(value, Array)
                for each in value.flat(True) if is_opened and isinstance(value, Array) else [value]:
                    items.append((part.text if part.kind == "keyword" else len(items), each))
        array = arrays.nested(items, "plain")
        if style == "row":
            return array if len(array.known_shape()) == 1 else None
        if style == "matrix" and 1 in array.known_shape():
            array = arrays.nested(enumerate(array.flat(False)), "plain")
        is_vector = style == "numeric" and len(array.shape or ()) == 1
        return arrays.numeric(array) if is_vector or style in ("flat", "matrix") else array

    def on_call(self, node: Node) -> Value | None:
        (callee, *nodes), name, values = node.parts, node.text, self.state.values
        is_element = path_of(callee) in values or callee.kind in ("index", "call")
        if is_element and self.language.grammar in ("cpp", "fortran", "matlab"):
            return self.on_index(node)
        given = [self(each) for each in nodes if each.kind != "keyword"]
        options = {each.text: each.parts[0] for each in nodes if each.kind == "keyword"}
        named = [(key, self(each)) for key, each in options.items()]
        if callee.kind == "field":
            owner = self(callee.parts[0])
            is_module = isinstance(owner, Unknown) and path_of(callee.parts[0]) not in values
            given = given if is_module else [owner, *given]
        if any(f.parts[1].parts and name[:1].islower() for f in self.functions.get(name, ())):
            return self._handed_over(node, given, None)
        if given and (name, self.language.grammar) == ("real", "fortran"):
            return cast(given[0], self.kind(node._replace(parts=node.parts[2:])))
        call = Call(name, given, self.language, node.line)
        if given and options.keys() <= {"dtype"} and (value := built_in(call)):
            return cast(value, self.kind(options["dtype"])) if options else value
        kind = self.kind(Node("type", node.line, name))
        is_of_a_number = len(nodes) == 1 and given and isinstance(given[0], Scalar)
        if is_of_a_number and kind not in (None, "same"):
            return cast(given[0], kind)
        return self._handed_over(node, given, record(name, [*enumerate(given), *named]))

    def _handed_over(self, call: Node, given: list[Value], result: Value | None) -> Value:
        """A whole table in the parentheses of a Python function counts as it is written there."""
        if self.language.grammar == "python" and not isinstance(result, Array):
            is_written = any(part.kind == "list" for part in call.parts)
            for table in (each for each in given if is_written and isinstance(each, Array)):
                if any(len(index) > 1 for index in table.entries):
                    self.state.add(f"{call.text}()", call.line, table)
        return result or Unknown(f"{brief(call.text)} is a function, and code is not run")
