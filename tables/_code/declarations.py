"""Types and first values: declarations, C's braces, and Fortran's implicit types and DATA."""

from collections.abc import Iterator
from dataclasses import replace

from trunkquad.support import brief

from . import arrays, scalars
from .arrays import Array, Unknown, Value
from .assignments import WHOLE_RANGE, Assignments
from .scalars import Scalar, UnknownError
from .syntax import NOTHING, Node, mentioned, targets, walk
from .variables import Type

# Fortran's types by first letter, where nothing else is said.
_IMPLICIT: list[tuple[str, str | None]] = [("a-z", "single"), ("i-n", "integer")]


class Declarations(Assignments):
    def on_implicit(self, node: Node) -> None:
        self.implicit = [*(self.implicit or _IMPLICIT), (node.text, self.kind(node.parts[0]))]

    def on_alias(self, node: Node) -> None:
        self.aliases[node.text] = self.kind(node.parts[0])

    def on_constant(self, node: Node) -> None:
        self.state.types[node.text] = replace(self.type_of(node.text), is_constant=True)

    def on_declare(self, node: Node) -> None:
        (kind, sizes, given), name, state = node.parts, node.text, self.state
        by_columns = self.language.by_columns
        # Fortran may give a name's type and its size in two statements.
        old = self.type_of(name) if by_columns and name in state.scope.declared else Type(None)
        own = replace(old, kind=self.type_of(name).kind if kind is NOTHING else self.kind(kind))
        own = self._sized(own, sizes.parts) if sizes.parts else own
        self.owner = name if own.firsts or given.kind in ("list", "call") else "", node.line
        value = self(given)
        state.release(name)
        state.scope.declared.add(name)
        state.types[name], state.values[name] = own, Unknown(f"{brief(name)} has no value yet")
        if given is NOTHING and own.firsts:
            shape = own.shape if min(own.shape or [0]) > 0 else None
            state.values[name] = Array(style="numeric" if by_columns else "plain", shape=shape)
        elif given is not NOTHING:
            if kind.text == "&" and not isinstance(value, Array):
                names = state.arrays(mentioned(given)) | targets(given) & state.values.keys()
                state.spoil(names, "it gets a second name", node.line)
            if isinstance(value, Array) and self.language.grammar == "cpp" and given.kind == "list":
                value = _braced(value, own, is_number=not own.firsts and kind.parts == ())
            self.bind(name, value, given)

    def _sized(self, own: Type, sizes: tuple[Node, ...]) -> Type:
        usual, firsts, shape = self.language.first_index, [], []
        for first, last in (size.parts for size in sizes):
            value = scalars.whole(usual) if first is NOTHING else self(first)
            # No subscript is known to lie above a first one that is not.
            firsts.append(int(value.number) if isinstance(value, Scalar) else 10**9)
            # In C the initialiser may give the first size.
            value = scalars.whole(-1) if last is NOTHING and not usual else self(last)
            if isinstance(value, Scalar):
                shape.append(int(value.number) - firsts[-1] + usual)
        is_known = len(shape) == len(sizes)
        return replace(own, firsts=tuple(firsts), shape=tuple(shape) if is_known else None)

    def on_data(self, node: Node) -> None:
        listed, given = node.parts
        names = [part.text for part in walk(listed) if part.kind == "name"]
        self.owner = names[0], self.state.scope.lines.get(names[0], node.line)
        try:
            values = [value for part in given.parts for value in self.listed(part)]
            places = [each for part in listed.parts for each in self._elements(part, len(values))]
            if len(places) != len(values):
                raise UnknownError(f"DATA has {len(values)} values for {len(places)} places")
        except UnknownError as error:
            self.state.spoil(names, str(error), node.line)
            return
        for place, value in zip(places, values, strict=True):
            self.write(place, value, NOTHING)

    def _elements(self, target: Node, count: int) -> Iterator[Node]:
        """A target of DATA as single elements, in Fortran's order."""
        self.spend(1)
        if target.kind == "each":
            span, *inner = target.parts
            if span.kind != "range":
                raise UnknownError("a loop in DATA has a step")
            for value in range(self.whole(span.parts[0]), self.whole(span.parts[1]) + 1):
                self.state.values[target.text] = scalars.whole(value)
                yield from (each for part in inner for each in self._elements(part, count))
            self.state.values.pop(target.text, None)
            return
        base = target.parts[0] if target.kind == "call" else target
        own = self.type_of(base.text)
        is_number = not own.firsts and (base.text in self.state.types or count == 1)
        if base.kind != "name" or (target is base and is_number):
            yield target
            return
        given = target.parts[1:] or (WHOLE_RANGE,) * max(len(own.firsts), 1)
        subscripts = self.subscripts(base, given)
        places = arrays.places(Array(shape=own.shape), subscripts, [count] * (len(given) == 1))
        for place in sorted(places, key=lambda place: place[::-1]):
            pairs = zip(places[place], own.firsts or (1,) * len(given), strict=False)
            numbers = (Node("number", target.line, str(int(k) + first)) for k, first in pairs)
            yield Node("index", target.line, "", (base, *numbers))


def _braced(value: Array, own: Type, is_number: bool) -> Value:
    """The array in C's braces. They may be left out or doubled, and what is missing is 0."""
    if own.kind in (None, "same") or not own.firsts:
        return value.entries[0,] if is_number and own.kind and value.shape == (1,) else value
    depths = set(map(len, value.entries))
    if own.shape is None or len(depths) != 1:
        return Unknown("its size is not known, or its braces are uneven")
    entries, shape = value.entries, own.shape
    if depths == {len(shape) + 1}:
        entries = {index[1:]: x for index, x in entries.items()}
    elif depths == {1} and len(shape) > 1:
        rows = -(-len(entries) // max(len(arrays.indices(shape[1:])), 1))
        entries = dict(zip(arrays.indices((rows, *shape[1:])), entries.values(), strict=False))
    if shape[0] < 0:
        shape = (len({index[0] for index in entries}), *shape[1:])
    zeros = dict.fromkeys(arrays.indices(shape), scalars.whole(0))
    if not entries.keys() <= zeros.keys() or len(entries) < len(value.entries):
        return Unknown("its initialiser does not fit its size")
    return Array({**zeros, **entries}, "plain", shape)
