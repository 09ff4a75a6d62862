"""Writing to a variable: as a whole, in part, or by appending."""

import re
from collections.abc import Sequence
from dataclasses import replace

from trunkquad.support import brief

from . import arrays
from .arrays import Array, Subscript, Unknown, Value, cast
from .expressions import Expressions
from .functions import WRAPPERS
from .scalars import Scalar, UnknownError
from .syntax import NOTHING, Node, handed, path_of, targets, variable_of, walk
from .variables import Type

WHOLE_RANGE = Node("range", 0, "", (NOTHING, NOTHING))


class Assignments(Expressions):
    """The evaluator of writes. `implicit` has Fortran's types by first letter."""

    implicit: Sequence[tuple[str, str | None]] = ()
    has_jumps = is_in_loop = False

    def type_of(self, name: str) -> Type:
        if name in self.state.types or self.language.grammar not in ("cpp", "fortran"):
            return self.state.types.get(name, Type("same"))
        kinds = [kind for letters, kind in self.implicit if re.match(f"[{letters}][^.(]*$", name)]
        may_be_whole = kinds and kinds[-1] is None and re.match("[i-n]", name)
        return Type("unsure" if may_be_whole else kinds[-1] if kinds else None)

    def on_assign(self, node: Node) -> Value | None:
        (target, source), state = node.parts, self.state
        name, is_whole = variable_of(target) or "", path_of(target) is not None
        line = node.line if is_whole else state.scope.lines.get(name, node.line)
        is_number = is_whole and not any(x.kind in ("list", "call") for x in walk(source))
        self.owner = "" if is_number else name, line
        value = self(source)
        if node.text not in ("=", ".="):
            known = Node("binary", node.line, node.text[:-1], (target, source))
            value = self(known)
        if self.has_jumps:
            state.spoil(targets(target), "a jump may come before or after it", node.line)
        elif target.kind == "list":
            self._unpack(target, value, source)
        elif node.text == "=" or not is_whole or not state.arrays([name]):
            self.write(target, value, source)
        elif isinstance(value, Scalar):
            self.write(Node("index", node.line, "", (target, WHOLE_RANGE)), value, source)
        else:
            state.change(name, self._typed(name, value), node.line)
        return self(target) if self.language.is_declared and target.kind != "list" else value

    def _unpack(self, target: Node, value: Value, source: Node) -> None:
        try:
            items = arrays.items(value)
        except UnknownError:
            items = []
        if len(items) != len(target.parts) or (self.language.by_columns and source.kind != "list"):
            items = [Unknown(f"line {target.line}: it is unpacked")] * len(target.parts)
        for each, item in zip(target.parts, items, strict=True):
            self.write(each, item, source)

    def write(self, target: Node, value: Value, source: Node) -> None:
        name, state = variable_of(target) or "", self.state
        if path_of(target) is not None:
            self.bind(name, value, source, target.line)
            return
        try:
            subscripts, old = self._place(target), state.values.get(name)
            style = "numeric" if self.language.by_columns else "plain"
            array = old if isinstance(old, Array) else Array(style=style)
            if array is not old and name in state.whole and not self.language.is_declared:
                raise UnknownError("it may hold whole numbers only")
            arrays.check_rank(array, subscripts, self.language.by_columns)
            self.spend(len(array.entries) // 200)
            new = arrays.stored(array, subscripts, self._typed(name, self.marked(value)))
        except UnknownError as error:
            state.spoil(targets(target), str(error), target.line)
            return
        state.change(name, new, target.line)
        state.note(name, value, target.line)
        self._share(name, value, source)

    def bind(self, name: str, value: Value, source: Node, line: int = 0) -> None:
        own, state, line = self.type_of(name), self.state, line or source.line
        is_same = WRAPPERS.fullmatch(source.text) and [*map(path_of, source.parts[1:])] == [name]
        if is_same and not isinstance(value, Array):
            return
        shape = own.shape if self.language.by_columns else None
        if own.firsts and self.language.by_columns and isinstance(value, Scalar):
            everything: list[Subscript] = [(0, None)] * len(own.firsts)
            state.put(name, Unknown(f"line {line}: it is too large"), line)
            value = arrays.stored(Array(style="numeric", shape=own.shape), everything, value)
        elif shape and getattr(value, "shape", shape) != shape:
            value = Unknown(f"line {line}: its value has another shape")
        state.spoil(state.arrays([name]) - {name}, f"{brief(name)} is set anew", line)
        state.scope.lines.pop(name, None)
        value = self.marked(value) if isinstance(value, Array) else value
        state.put(name, self._typed(name, value), line)
        self._share(name, value, source)

    def append(self, name: str, row: Value, source: Node) -> None:
        old = self.state.values.get(name)
        array = old if isinstance(old, Array) else Array()
        if self.is_in_loop or array.rest or (array is not old and name in self.state.scope.lines):
            self.state.spoil([name], "it gets more entries than we know", source.line)
            return
        last = next(reversed(array.entries), (-1,))[0]
        count = array.shape[0] if array.shape else last + 1 if isinstance(last, int) else 0
        self.spend(len(array.entries) // 200)
        # One number that is given to some call is no table.
        row = row if isinstance(row, Scalar) and name.endswith("()") else self.marked(row)
        array = replace(array, shape=None, style="plain")
        self.state.change(name, arrays.stored(array, [count], self._typed(name, row)), source.line)
        self._share(name, row, source)

    def _typed(self, name: str, value: Value) -> Value:
        try:
            return cast(value, self.type_of(name).kind)
        except UnknownError as error:
            return Unknown(f"{brief(name)}: {error}")

    def _share(self, name: str, value: Value, source: Node) -> None:
        is_computed = source.kind == "binary" and getattr(value, "style", "") == "numeric"
        if self.language.shares and not (isinstance(value, Scalar) or is_computed):
            self.state.link(name, handed(source))

    def _place(self, target: Node) -> list[Subscript]:
        if path_of(target) is not None:
            return []
        if target.kind not in ("field", "index", "call"):
            raise UnknownError("it is written through a pointer")
        outer = self._place(target.parts[0])
        if any(isinstance(each, tuple) for each in outer):
            raise UnknownError("a section of a section is written")
        return [*outer, *(self.subscripts(target.parts[0], target.parts[1:]) or [target.text])]
