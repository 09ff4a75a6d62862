"""Go through a source's statements, for assignments, calls and DATA that make arrays."""

import re

from trunkquad.support import InputError, plain_decimals

from ..._number import EXPRESSION_DIGITS
from .arithmetic import Integer, UnreadableError, as_real
from .collection import Collection
from .data import read_data
from .languages import MAX_DEPTH, Group, Items, Language, split, text_of, tokens_in
from .targets import target_of
from .values import Evaluator, Value, has_long_number, leaves

# A statement that starts with one of these begins another rule's lines.
_BREAKS = re.compile(
    r"case|default|if|else|elif|elseif|def|function|subroutine|otherwise|break|end\w*"
)
_WHOLE_TYPES = re.compile(r"int|integer|unsigned|size_t|usize|[iu]32")
_CHANGES = re.compile(r"append|extend|push|push_back|emplace_back|fill")
_EQUALITY_TEST = re.compile(r"(?:el|else)?if\(?(\w+)==([0-9]{1,6})\)?(?::|then)?")
_OPERATORS = {"+", "-", "*", "/", ".*", "./"}
_MAX_ROW = 9


@plain_decimals(EXPRESSION_DIGITS)
def arrays_in(items: Items, language: Language) -> Collection:
    scanner = _Scanner(language)
    try:
        scanner.block(items)
    except RecursionError:  # names can nest lists deeper than brackets may
        raise InputError(f"its arrays are nested past the limit of {MAX_DEPTH}") from None
    return scanner.found


class _Scanner:
    def __init__(self, language: Language) -> None:
        self.language, self.evaluate = language, Evaluator(language)
        self.found, self._assumed = Collection(self.evaluate), ""
        self._function = "array"  # what is returned takes the name of its function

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
                if rest[0].text in ("def", "function") and len(rest) > 1:
                    self._function = rest[1].text
                if rest[0].text == "return" and len(rest) > 1:
                    self._statement(rest[1:], self._function)
                else:
                    self._statement(rest, "")
        self._new_section()

    def _new_section(self) -> None:
        self.found.new_section()
        self.evaluate.known.pop(self._assumed, None)
        self._assumed = ""

    def _assume(self, items: Items) -> None:
        """Within `if n == 8`, n is known."""
        if test := _EQUALITY_TEST.fullmatch(text_of(items)):
            self._assumed = test[1]
            self.evaluate.known[test[1]] = Integer(test[2], items[0].line)

    def _statement(self, items: Items, context: str) -> None:
        parts, sides = split(items, ","), split(items, "=")
        if self.language.is_fortran and items[0].text == "data" and len(sides) == 1:
            read_data(items[1:], self.found)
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

    def _assignment(self, sides: list[Items], source: Items, context: str) -> None:
        type_mark = "::" if self.language.lexer == "julia" else ":"
        targets = [target for side in sides if (target := target_of(side, type_mark))]
        try:
            value = self.evaluate(source)
        except UnreadableError as error:
            for target in targets:
                self.evaluate.known.pop(target.name, None)
                if target.is_element:
                    self.found.spoil(target.name, str(error))
            if targets and not targets[0].is_element:
                self._unreadable(source, _joined(context, targets[0].name), str(error))
            return
        is_whole = any(_WHOLE_TYPES.fullmatch(item.text) for item in sides[0])
        if isinstance(value, Integer) and self.language.has_integer_division and not is_whole:
            value = as_real(value)
        for name, subscripts, is_declared in targets:
            if subscripts and not (is_declared and isinstance(value, list)):
                self.found.store(name, subscripts, value, source[0].line)
                continue
            old, self.evaluate.known[name] = self.evaluate.known.get(name), value
            self.evaluate.elements.pop(name, None)
            if isinstance(value, list):
                self._define(_joined(context, name), sides[0][-1].line, value, old, source)
            self.found.fill(name, sides[0][-1].line, value)

    def _define(self, name: str, line: int, value: Value, old: Value, source: Items) -> None:
        is_update = any(token.text == name for token in tokens_in(source))
        earlier = [a for a in self.found.arrays if is_update and a.name == name and a.value is old]
        if earlier:
            earlier[-1].value = value  # as in w = w / 2
        elif not self.evaluate.is_copy(source):
            self.found.add(name, line, value)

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
            name = _owner(head) or "rows"
            try:
                row = leaves([self.evaluate(argument) for argument in split(group.items, ",")])
            except UnreadableError as error:
                self.found.spoil(name, str(error))
                return False
            method = head[-1].text if head else name
            # w.fill(c), and std::vector<double> w(6, c)
            is_vector = any(item.text == "vector" for item in head[:-1])
            if (method == "fill" and len(row) == 1) or (is_vector and len(row) == 2):
                self.found.fill(name, group.line, row[-1])
                continue
            if method != name and isinstance(known := self.evaluate.known.get(name), list):
                known += row if method == "extend" or len(row) == 1 else [row]
                continue
            # A call with whole arrays in it is for `_search`.
            has_arrays = len(row) > 5 and any(item.text in ("[", "{") for item in group.items)
            if not 0 < len(row) <= _MAX_ROW or has_arrays:
                return False
            rows.append((name, row, group.line))
        for name, row, line in rows:
            self.found.append(name, None, row, line)
        return True

    def _unreadable(self, items: Items, name: str, reason: str) -> None:
        """Look for arrays inside what is no array itself, as in a dictionary or a call."""
        groups = [item for item in items if isinstance(item, Group)]
        is_literal = any(group.text != "(" and len(group.items) > 1 for group in groups)
        texts, count = {token.text for token in tokens_in(items)}, len(self.found.arrays)
        if texts & {":", "=", "=>"} or not is_literal:
            for argument in (part for group in groups for part in split(group.items, ",")):
                self._statement(argument, name or "array")
        if len(self.found.arrays) == count and has_long_number(items) and "," in texts:
            self.found.add(name, items[0].line, failure=reason)

    def _search(self, items: Items, context: str) -> None:
        for part in split(items, ","):
            texts = [item.text for item in part]
            if (mark := next((k for k in (":", "=>") if k in texts[1:-1]), None)) is not None:
                key, value = part[: texts.index(mark)], part[texts.index(mark) + 1 :]
                self._value(value, _joined(context, text_of(key[-1:]).strip('"')))
                continue
            if context and _OPERATORS.intersection(texts):
                self._value(part, context)
                continue
            for place, item in enumerate(part):
                if not isinstance(item, Group):
                    continue
                owner = _owner(part[:place])
                is_declared = not context and owner[:1] != '"'
                name = owner if is_declared and owner else context or "array"
                if item.text != "(":
                    self._value([item], name)
                    continue
                for argument in split(item.items, ","):
                    self._statement(argument, name)

    def _value(self, items: Items, name: str) -> None:
        try:
            if isinstance(value := self.evaluate(items), list) and len(leaves(value)) > 0:
                self.found.add(name, items[0].line, value)
        except UnreadableError as error:
            self._unreadable(items, name, str(error))


def _is_block(group: Group) -> bool:
    inner = (item for item in group.items if isinstance(item, Group))
    return group.text == "{" and (
        any(item.text == ";" for item in group.items) or any(map(_is_block, inner))
    )


def _owner(head: Items) -> str:
    """Whose the brackets after `head` are: the last name's, or x's in `x.append`."""
    if len(head) > 2 and _CHANGES.fullmatch(head[-1].text) and head[-3].kind == "name":
        return head[-3].text
    return next((item.text for item in reversed(head) if item.kind == "name"), "")


def _joined(context: str, name: str) -> str:
    return f"{context}.{name}" if context and name else context or name
