"""The value of an expression: a number, or nested lists of them. Only arithmetic is done."""

import re
from collections.abc import Callable
from decimal import DecimalException
from typing import Any

from trunkquad.support import MAX_POINTS, InputError, brief

from ..._number import Number
from .arithmetic import Integer, UnreadableError, as_real, calculate, literal, negative, square_root
from .languages import MAX_DEPTH, Group, Items, Language, Token, split, text_of, tokens_in
from .names import is_points, is_weights

Value = Any  # a Number, or a list of Values
Index = tuple[int, ...]

MAX_TOKENS_IN_AN_ENTRY = 200
# All the numbers that one file's expressions may make, since repeating and scaling multiply them.
MAX_VALUES = 5 * MAX_POINTS

_CAST = re.compile(
    r"\w*(real|double|float|scalar|number)\w*|\w+_(t|cast)|dble|ctype|[tk]|f32|f64|mpf|big|decimal|long"
)
_CONTAINER = re.compile(
    r"\w*(array|point|vec|matrix|tuple|list|tensor|rule|quadrature|transpose)\w*|new|from"
)
_RANKS = {"+": 1, "-": 1, "*": 2, "/": 2, "//": 2, "**": 4, "^": 4}
_SIGN_RANK = 3


class Bare(list[Value]):
    """A Python list, which * repeats."""


class Evaluator:
    """Call it in a decimal context with enough digits. `known` has what was assigned so far."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.known: dict[str, Value] = {}
        self.elements: dict[str, dict[Index, Value]] = {}
        self._depth = self._spent = 0

    def __call__(self, items: Items) -> Value:
        if not items:
            raise UnreadableError("an entry is missing")
        if len(items) > MAX_TOKENS_IN_AN_ENTRY or self._depth > MAX_DEPTH:
            raise UnreadableError(
                f"line {items[0].line}: an expression is past the limit on its size"
            )
        rest = items[::-1]
        self._depth += 1
        try:
            value = self._expression(rest, 0)
        except DecimalException:
            raise UnreadableError(f"{brief(text_of(items))} is no finite real number") from None
        finally:
            self._depth -= 1
        if rest:
            raise UnreadableError(f"line {rest[-1].line}: cannot evaluate {brief(text_of(items))}")
        if isinstance(value, Number) and value.text == "":
            value.text = text_of(items)[:80]
        return value

    def index(self, items: Items) -> int:
        value = self(items)
        if not isinstance(value, Number) or not 0 <= value <= MAX_VALUES or value != int(value):
            raise UnreadableError(f"{brief(text_of(items))} is no index or count")
        return int(value)

    def is_copy(self, items: Items) -> bool:
        """Whether an expression only puts arrays that are known under another name."""
        tokens = list(tokens_in(items))
        is_plain = not any(token.kind == "number" or token.text in _RANKS for token in tokens)
        return is_plain and any(isinstance(self.known.get(token.text), list) for token in tokens)

    def repeated(self, values: list[Value], count: int) -> list[Value]:
        self.spend(count * len(leaves(values)))
        return values * count

    def spend(self, count: int) -> None:
        self._spent += count
        if self._spent > MAX_VALUES:
            raise InputError(f"its expressions make more numbers than the limit of {MAX_VALUES}")

    def _expression(self, rest: Items, least_rank: int) -> Value:
        if rest and rest[-1].text in ("+", "-", "&", "√"):
            signs = [rest.pop().text]
            while rest and rest[-1].text in ("+", "-"):
                signs.append(rest.pop().text)
            value = self._expression(rest, _SIGN_RANK)
            if signs.count("-") % 2:
                value = self._each(negative, value)
            if signs[0] == "√":
                value = self._each(square_root, value)
        else:
            value = self._operand(rest)
        while rest and _RANKS.get(sign := rest[-1].text.lstrip("."), 0) > least_rank:
            rest.pop()
            rank = _RANKS[sign] - 1 if sign in ("**", "^") else _RANKS[sign]
            value = self._combined(sign, value, self._expression(rest, rank))
        return value

    def _operand(self, rest: Items) -> Value:
        if not rest:
            raise UnreadableError("an operand is missing")
        item = rest.pop()
        if isinstance(item, Group):
            is_cast = item.text == "(" and all(_CAST.fullmatch(t.text.lower()) for t in item.items)
            if is_cast and item.items and rest and not self.language.has_lines:
                return self._each(as_real, self._expression(rest, _SIGN_RANK))
            value = self._bracketed(item)
        elif item.kind == "number":
            value = literal(item)
        elif item.kind == "name" or item.text == "@":
            value = self._named(item, rest)
        else:
            raise UnreadableError(f"line {item.line}: cannot evaluate {brief(item.text)}")
        return self._with_methods(value, rest)

    def _with_methods(self, value: Value, rest: Items) -> Value:
        """Both orders of the axes are tried later, so shapes and transposes do not matter."""
        while rest:
            words = [item.text for item in rest[:-4:-1]]
            if words[0] == "'" or words[:2] in ([".", "T"], [".", "'"]):
                del rest[-1 if words[0] == "'" else -2 :]
            elif words[0] == "as" and len(words) > 1:
                del rest[-2:]
                value = self._each(as_real, value)
            elif words[::2] == [".", "("] and words[1] in (
                "sqrt",
                "reshape",
                "transpose",
                "to_vec",
                "into",
                "astype",
            ):
                del rest[-3:]
                if words[1] in ("sqrt", "reshape"):
                    value = self._each(square_root, value) if words[1] == "sqrt" else leaves(value)
            else:
                break
        return value

    def _bracketed(self, group: Group) -> Value:
        items = group.items
        if len(typed := split(items, "::")) == 2 and self.language.is_fortran:
            items = typed[1]
        rows = split(items, ";")
        if self.language.lexer == "rust" and len(rows) == 2:
            return self.repeated([self(rows[0])], self.index(rows[1]))
        if self.language.has_matrices and group.text == "[":
            matrix = [[self(entry) for entry in _matrix_entries(row)] for row in rows]
            is_list = len(matrix) == 1 or any(item.text == "," for row in rows for item in row[-1:])
            if is_list or all(len(row) == 1 for row in matrix):
                return [entry for row in matrix for entry in row]
            return matrix
        # A designated initialiser names its field first.
        entries = [
            self(part[3:] if text_of(part[:3:2]) == ".=" else part) for part in split(items, ",")
        ]
        if group.text == "(" and len(entries) == 1 and items[-1].text != ",":
            return entries[0]
        return Bare(entries) if self.language.lexer == "python" else entries

    def _named(self, token: Token, rest: Items) -> Value:
        name = token.text
        # Of a qualified name only the last part counts.
        while len(rest) > 1 and rest[-1].text in (".", "::", "->") and rest[-2].kind == "name":
            if name in self.known:
                break
            rest.pop()
            name = rest.pop().text
        if name == "@" and rest:
            name = rest.pop().text
        if rest and rest[-1].text in ("!", ".") and len(rest) > 1 and isinstance(rest[-2], Group):
            rest.pop()
        if self.language.lexer == "julia" and rest and rest[-1].text == "{":
            rest.pop()
        if name in self.known or name in self.elements:
            return self._stored(name, rest, token.line)
        if rest and isinstance(arguments := rest[-1], Group):
            rest.pop()
            return self._call(name, arguments)
        raise UnreadableError(f"line {token.line}: the value of {brief(name)} is not known")

    def _stored(self, name: str, rest: Items, line: int) -> Value:
        index: Index = ()
        while rest and isinstance(group := rest[-1], Group):
            index += tuple(map(self.index, split(group.items, ",")))
            rest.pop()
        if index in self.elements.get(name, {}):
            return self.elements[name][index]
        try:
            value = self.known[name]
            for k in index:
                value = value[range(len(value)).index(k - self.language.first_index)]
        except (KeyError, TypeError, ValueError):
            raise UnreadableError(f"line {line}: the value of {brief(name)} is not known") from None
        self.spend(len(leaves(value)))
        return value

    def _call(self, name: str, group: Group) -> Value:
        word, parts = name.lower(), split(group.items, ",")
        is_container = bool(_CONTAINER.fullmatch(word)) or name.lstrip("_")[:1].isupper()
        if group.text != "(":
            if not (is_container or _CAST.fullmatch(word)):
                raise UnreadableError(f"line {group.line}: the value of {brief(name)} is not known")
            return self._bracketed(group)
        keys = [part[0].text for part in parts if len(part) > 2 and part[1].text == "="]
        parts = [part for part in parts if len(part) < 3 or part[1].text != "="]
        if not parts or any(is_points(key) or is_weights(key) for key in keys):
            raise UnreadableError(f"line {group.line}: cannot evaluate the call of {brief(name)}")
        if re.fullmatch(r"[dq]?sqrt[flq]?", word):
            return self._each(square_root, self(parts[0]))
        if len(parts) == 2 and re.fullmatch(r"pow[flq]?|fraction|rational", word):
            return self._combined(
                "**" if "pow" in word else "/", *(self._each(as_real, self(p)) for p in parts)
            )
        if word == "reshape":
            return leaves(self(parts[0]))
        if word == "ones" or (word in ("full", "fill") and len(parts) == 2):
            value = (
                Number(1, group.line)
                if word == "ones"
                else self(parts.pop(0 if word == "fill" else 1))
            )
            return self.repeated([value], max(map(self.index, parts)))
        if _CAST.fullmatch(word) and (len(parts) == 1 or self.language.is_fortran):
            return self._each(as_real, self(parts[0]))
        if not is_container:
            raise UnreadableError(
                f"line {group.line}: {brief(name)} is a call, and code is not run"
            )
        values = [self(part) for part in parts if not _CAST.fullmatch(part[-1].text.lower())]
        if len(values) == 1:
            return list(values[0]) if isinstance(values[0], list) else values[0]
        return values

    def _combined(self, sign: str, left: Value, right: Value) -> Value:
        if sign == "*" and isinstance(left, Bare) and isinstance(right, Integer):
            return Bare(self.repeated(left, int(right)))
        if sign == "+" and isinstance(left, Bare) and isinstance(right, Bare):
            return Bare(left + right)
        if isinstance(left, list) and isinstance(right, list):
            if len(left) != len(right) or (self.language.has_matrices and sign == "*"):
                raise UnreadableError("it is a product of arrays, and code is not run")
            return [self._combined(sign, a, b) for a, b in zip(left, right, strict=True)]
        if isinstance(left, list):
            return self._each(lambda entry: self._combined(sign, entry, right), left)
        if isinstance(right, list):
            return self._each(lambda entry: self._combined(sign, left, entry), right)
        return calculate(sign, left, right, self.language)

    def _each(self, function: Callable[[Number], Value], value: Value) -> Value:
        self.spend(1)
        return (
            [self._each(function, v) for v in value] if isinstance(value, list) else function(value)
        )


def leaves(value: Value) -> list[Number]:
    found, stack = [], [value]
    while stack:  # names can nest lists deeper than brackets may
        if isinstance(item := stack.pop(), list):
            stack += reversed(item)
        else:
            found.append(item)
    return found


def has_long_number(items: Items) -> bool:
    """Whether there is a root, or a literal as long as a rule's."""
    return any("sqrt" in t.text or re.match(r"[0-9]*\.[0-9]{5}", t.text) for t in tokens_in(items))


def _matrix_entries(row: Items) -> list[Items]:
    """A space parts entries, unless it stands on both sides of an operator."""
    entries: list[Items] = []
    for part in split(row, ","):
        entries.append([])
        for place, item in enumerate(part):
            is_sign = (
                item.text in ("+", "-") and place + 1 < len(part) and not part[place + 1].is_spaced
            )
            starts = item.kind != "sign" or is_sign or item.text == "√"
            if (
                place
                and item.is_spaced
                and starts
                and part[place - 1].text.lstrip(".") not in _RANKS
            ):
                entries.append([])
            entries[-1].append(item)
    return entries
