"""Collect a source's arrays: literals, DATA, and runs of calls or of assignments to elements."""

import math
import re
from dataclasses import dataclass
from itertools import accumulate, pairwise, product

from trunkquad.support import InputError, plain_decimals

from ..._number import EXPRESSION_DIGITS, Number
from .languages import MAX_DEPTH, Group, Items, Language, Token, split, text_of, tokens_in
from .values import Evaluator, Index, Integer, UnreadableError, Value, has_long_number, leaves

# A statement that starts with one of these begins another rule's lines.
_BREAKS = re.compile(
    r"case|default|if|else|elif|elseif|def|function|subroutine|otherwise|break|end\w*"
)
_NO_TYPES = ("else", "then", "do")
_WHOLE_TYPES = re.compile(r"int|integer|unsigned|size_t|usize|[iu]32")
_APPENDS = re.compile(r"append|extend|push|push_back|emplace_back")
_MAX_ROW = 9


@dataclass
class Array:
    """`section` counts blocks and branches. Without a value, `failure` says why there is none."""

    name: str
    line: int
    section: int
    value: Value = None
    failure: str | None = None
    is_calls: bool = False


@plain_decimals(EXPRESSION_DIGITS)
def arrays_in(items: Items, language: Language) -> list[Array]:
    scanner = _Scanner(language)
    try:
        scanner.block(items)
    except RecursionError:  # names can nest lists deeper than brackets may
        raise InputError(f"its arrays are nested past the limit of {MAX_DEPTH}") from None
    return scanner.arrays


class _Scanner:
    def __init__(self, language: Language) -> None:
        self.language, self.evaluate = language, Evaluator(language)
        self.arrays: list[Array] = []
        self._section, self._assumed = 0, ""
        self._runs: dict[str, tuple[Array, dict[Index, Value]]] = {}

    def block(self, items: Items) -> None:
        self._new_section()
        for statement in split(items, ";"):
            start = 0
            for place, item in enumerate(statement):
                if isinstance(item, Group) and not self.language.has_lines and _is_block(item):
                    self.block(item.items)
                    start = place + 1
            if rest := statement[start:]:
                if _BREAKS.fullmatch(rest[0].text):
                    self._new_section()
                    self._assume(rest)
                self._statement(rest, "")
        self._new_section()

    def _assume(self, items: Items) -> None:
        """Within `if n == 8`, n is known."""
        if test := re.fullmatch(
            r"(?:el|else)?if\(?(\w+)==([0-9]{1,6})\)?(?::|then)?", text_of(items)
        ):
            self._assumed = test[1]
            self.evaluate.known[test[1]] = Integer(test[2], items[0].line)

    def _statement(self, items: Items, context: str) -> None:
        parts, sides = split(items, ","), split(items, "=")
        if self.language.is_fortran and items[0].text == "data" and len(sides) == 1:
            self._data(items[1:])
        elif len(sides) > 2 and len(parts) > 1:
            for place, part in enumerate(parts):  # declarations, whose type the first one has
                self._statement(part if place == 0 else [items[0], *part], context)
        elif len(sides) > 1:
            targets, values = split(sides[0], ","), split(sides[-1], ",")
            if len(targets) == len(values) > 1:
                for target, value in zip(targets, values, strict=True):
                    self._assignment([target], value, context)
            else:
                self._assignment(
                    sides[:-1], values[0] if len(targets) > 1 and values else sides[-1], context
                )
        elif context or not self._row(parts):
            self._search(items, context)

    def _assignment(self, targets: list[Items], source: Items, context: str) -> None:
        places = [place for target in targets if (place := self._target(target))]
        name = _joined(context, places[0][0] if places else "")
        try:
            value = self.evaluate(source)
        except UnreadableError as error:
            for own, subscripts, is_declared in places:
                self.evaluate.known.pop(own, None)
                if subscripts and not is_declared:
                    self._spoil(own, str(error))
            if places and (places[0][2] or not places[0][1]):
                self._unreadable(source, name, str(error))
            return
        for own, subscripts, is_declared in places:
            if subscripts and not (is_declared and isinstance(value, list)):
                self._store(own, subscripts, value, source[0].line)
                continue
            is_whole = any(_WHOLE_TYPES.fullmatch(item.text) for item in targets[0])
            is_widened = (
                isinstance(value, Integer) and self.language.has_integer_division and not is_whole
            )
            self.evaluate.known[own] = (
                Number(value, value.line, value.error, value.text) if is_widened else value
            )
            self.evaluate.elements.pop(own, None)
            if isinstance(value, list):
                self._define(
                    Array(_joined(context, own), targets[0][-1].line, self._section, value), source
                )

    def _define(self, array: Array, source: Items) -> None:
        earlier = next((a for a in reversed(self.arrays) if a.name == array.name), None)
        if earlier is not None and any(token.text == array.name for token in tokens_in(source)):
            earlier.value = array.value  # as in w = w / 2
        elif not self.evaluate.is_copy(source):
            self.arrays.append(array)

    def _target(self, items: Items) -> tuple[str, list[Items], bool] | None:
        """The name that is assigned to, its subscripts, and whether a type goes with it."""
        texts = [item.text for item in items]
        if ":" in texts and texts[0] not in ("case", "default", "else", "if", "elif"):
            before = items[: texts.index(":")]
            return (before[-1].text, [], True) if before else None
        if self.language.lexer == "julia" and "::" in texts:
            items = items[: texts.index("::")]
        rest = list(items)
        names: list[str] = []
        subscripts: list[Items] = []
        while rest:
            groups: list[Items] = []
            while rest and isinstance(group := rest[-1], Group) and len(rest) > 1:
                groups[:0] = split(group.items, ",") or [[]]
                rest.pop()
            if rest[-1].kind != "name":
                break
            name = rest.pop().text
            # ip[0].x is an array of its own, but this->x[0] is just x.
            if groups or not names:
                names.insert(0, name)
            subscripts[:0] = groups
            if not rest or rest[-1].text not in (".", "%", "->") or len(rest) < 2:
                break
            rest.pop()
        is_declared = bool(rest) and (
            rest[-1].kind == "name" or rest[-1].text in ("::", ",", "*", "&")
        )
        keys = [part[0].text.strip('"') for part in subscripts if text_of(part).startswith('"')]
        subscripts = [part for part in subscripts if not text_of(part).startswith('"')]
        name = ".".join([*names, *keys])
        return (name, subscripts, is_declared and rest[-1].text not in _NO_TYPES) if names else None

    def _store(self, name: str, subscripts: list[Items], value: Value, line: int) -> None:
        """Assign to an element, a row or a range."""
        try:
            ranges = [self._range(part) for part in subscripts if text_of(part) not in (":", "")]
        except UnreadableError:
            self._spoil(name, f"line {line}: it is filled in a loop, and code is not run")
            return
        if not ranges:
            if isinstance(value, list):
                self.arrays.append(Array(name, line, self._section, value))
            return
        self.evaluate.spend(math.prod(map(len, ranges)))
        indices = list(product(*ranges))
        is_spread = len(indices) > 1 and isinstance(value, list) and len(value) == len(indices)
        for place, index in enumerate(indices):
            self._append(name, index, value[place] if is_spread else value, line)
            self.evaluate.elements.setdefault(name, {})[index] = self._runs[name][1][index]

    def _range(self, items: Items) -> range:
        ends = [self.evaluate.index(part) for part in split(items, ":")]
        if len(ends) != 1 + sum(item.text == ":" for item in items) or len(ends) > 2:
            raise UnreadableError("an open range")
        return range(
            ends[0], ends[0] + 1 if len(ends) == 1 else ends[1] + self.language.first_index
        )

    def _append(self, name: str, index: Index | None, value: Value, line: int) -> None:
        if name in self._runs and index in self._runs[name][1]:
            self._new_section()
        if name not in self._runs:
            self._runs[name] = Array(name, line, self._section, is_calls=index is None), {}
            self.arrays.append(self._runs[name][0])
        entries = self._runs[name][1]
        entries[(len(entries),) if index is None else index] = value

    def _spoil(self, name: str, reason: str) -> None:
        if name in self._runs:
            self._runs[name][0].failure = reason

    def _new_section(self) -> None:
        for array, entries in self._runs.values():
            array.value = _nested(entries)
            if array.is_calls and all(isinstance(x, Integer) for x in leaves(array.value)):
                array.value = None  # no rule has whole numbers only
        self._runs.clear()
        self.evaluate.known.pop(self._assumed, None)
        self._assumed = ""
        self._section += 1

    def _row(self, parts: list[Items]) -> bool:
        """Take a call with one point in it, or rows that stand alone, as in a pasted block."""
        rows = []
        for part in parts:
            *head, group = part
            is_call = bool(head) and group.text == "(" and head[-1].kind == "name"
            if self.language.is_fortran and part[0].text != "call":
                is_call = False  # it declares an array's bounds
            if not isinstance(group, Group) or (head and not is_call):
                return False
            name = head[-1].text if head else "rows"
            if len(head) > 2 and _APPENDS.fullmatch(name) and head[-3].kind == "name":
                name = head[-3].text
            try:
                row = leaves([self.evaluate(argument) for argument in split(group.items, ",")])
            except UnreadableError as error:
                self._spoil(name, str(error))
                return False
            method = head[-1].text if head else name
            if method != name and isinstance(known := self.evaluate.known.get(name), list):
                known += row if method == "extend" or len(row) == 1 else [row]
                continue
            # A call with whole arrays in it is for `_search`.
            has_arrays = len(row) > 5 and any(item.text in ("[", "{") for item in group.items)
            if not 0 < len(row) <= _MAX_ROW or has_arrays:
                return False
            rows.append((name, row, group.line))
        for name, row, line in rows:
            self._append(name, None, row, line)
        return True

    def _unreadable(self, items: Items, name: str, reason: str) -> None:
        """Look for arrays inside what is no array itself, as in a dictionary or a call."""
        groups = [item for item in items if isinstance(item, Group)]
        is_literal = any(group.text != "(" and len(group.items) > 1 for group in groups)
        texts, count = {token.text for token in tokens_in(items)}, len(self.arrays)
        if texts & {":", "=", "=>"} or not is_literal:
            for argument in (part for group in groups for part in split(group.items, ",")):
                self._statement(argument, name or "array")
        if len(self.arrays) == count and has_long_number(items) and "," in texts:
            self.arrays.append(Array(name, items[0].line, self._section, failure=reason))

    def _search(self, items: Items, context: str) -> None:
        for part in split(items, ","):
            texts = [item.text for item in part]
            if (mark := next((k for k in (":", "=>") if k in texts[1:-1]), None)) is not None:
                key, value = part[: texts.index(mark)], part[texts.index(mark) + 1 :]
                self._value(value, _joined(context, text_of(key[-1:]).strip('"')))
                continue
            for place, item in enumerate(part):
                if not isinstance(item, Group):
                    continue
                owner = next((t.text for t in reversed(part[:place]) if t.kind == "name"), "")
                is_declared = not context and owner != "return" and owner[:1] != '"'
                name = owner if is_declared and owner else context or "array"
                if item.text != "(":
                    self._value([item], name)
                    continue
                for argument in split(item.items, ","):
                    self._statement(argument, name)

    def _value(self, items: Items, name: str) -> None:
        try:
            if isinstance(value := self.evaluate(items), list) and len(leaves(value)) > 0:
                self.arrays.append(Array(name, items[0].line, self._section, value))
        except UnreadableError as error:
            self._unreadable(items, name, str(error))

    def _data(self, items: Items) -> None:
        pieces = split(items, "/")
        for names, listed in zip(pieces[::2], pieces[1::2], strict=False):
            targets = split(names, ",")
            try:
                values = []
                for entry in split(listed, ","):
                    *count, value = split(entry, "*")
                    values += self.evaluate.repeated(
                        [self.evaluate(value)], self.evaluate.index(count[0]) if count else 1
                    )
            except (UnreadableError, ValueError) as error:
                self._unreadable(
                    [Group("[", listed[0].line, items=listed)], text_of(names), str(error)
                )
                continue
            for target, share in zip(targets, _shares(targets, values), strict=False):
                self._datum(target, share, names[0].line)

    def _datum(self, target: Items, values: list[Value], line: int) -> None:
        bounds: dict[str, Items] = {}
        while isinstance(loop := target[0], Group) and len(parts := split(loop.items, ",")) > 2:
            # (x(i, 2), i = 1, 3) is x(1:3, 2).
            counter, _, *first = parts[-2] if len(parts[-2]) > 2 else [loop, loop]
            bounds[counter.text] = [*first, Token("sign", ":", line), *parts[-1]]
            target = parts[0]
        if bounds and isinstance(group := target[-1], Group):
            # Fortran's first subscript runs fastest.
            ranges = [bounds.get(text_of(part), part) for part in split(group.items, ",")]
            self._store(target[0].text, ranges[::-1], values, line)
            return
        if isinstance(subscripts := target[-1], Group):
            self._store(
                target[0].text,
                split(subscripts.items, ","),
                values[0] if len(values) == 1 else values,
                line,
            )
        else:
            self.evaluate.known[target[0].text] = values[0] if len(values) == 1 else values
            self.arrays.append(Array(target[0].text, line, self._section, values))


def _shares(targets: list[Items], values: list[Value]) -> list[list[Value]]:
    """A DATA statement's values for each target: one for an element, and the rest shared evenly."""
    is_element = [len(t) == 2 and not re.search(r"[:=]", text_of(t)) for t in targets]
    size = (len(values) - sum(is_element)) // max(is_element.count(False), 1)
    ends = list(accumulate(1 if each else size for each in is_element))
    return [values[start:end] for start, end in pairwise([0, *ends]) if start < end <= len(values)]


def _nested(entries: dict[Index, Value]) -> Value:
    if () in entries:
        return entries[()]
    rows: dict[int, dict[Index, Value]] = {}
    for index, value in sorted(entries.items(), key=lambda entry: entry[0]):
        rows.setdefault(index[0], {})[index[1:]] = value
    return list(map(_nested, rows.values()))


def _is_block(group: Group) -> bool:
    inner = (item for item in group.items if isinstance(item, Group))
    return group.text == "{" and (
        any(item.text == ";" for item in group.items) or any(map(_is_block, inner))
    )


def _joined(context: str, name: str) -> str:
    return f"{context}.{name}" if context and name else context or name
