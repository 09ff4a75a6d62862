"""What a compiler does to the text before it parses. Every line stays where it is."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from trunkquad.support import InputError

from .languages import MAX_CODE_BYTES, long_literals
from .lowering import parse_c_expression
from .syntax import Node

_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_DIRECTIVE = re.compile(r"\s*#\s*(\w*)\s*(.*)", re.DOTALL)
_DEFINITION = re.compile(r"(\w+)(?:\(([^()]*)\))?(.*)", re.DOTALL)
_DEFINED = re.compile(r"\bdefined\s*(?:\(\s*(\w+)\s*\)|(\w+))")
_MAX_DEPTH = 40


class _Branch(NamedTuple):
    """A branch of an #if. It `comes_too_late` if an earlier one was live.

    Whether it is live `is_assumed` if that rests on a macro that the file does not define.
    """

    line: int
    is_live: bool
    comes_too_late: bool
    is_assumed: bool


def free_form(text: str, last_column: int | None = 72) -> str:
    """Fortran's fixed form as free form: blanks in a token and text past column 72 mean nothing."""
    lines, previous = text.split("\n"), 0
    for place, line in enumerate(lines):
        line = re.sub(r"^ {0,5}\t(?=[1-9])", " " * 5, line).replace("\t", " " * 6, 1)
        body = re.sub(r"""^((?:[^!'"]|'[^']*'|"[^"]*")*+)!.*""", r"\1", line[6:last_column])
        body = re.sub(r"(?<=[0-9.]) +(?=[0-9]|[dDeE] *[+-]?[0-9])(?![^.]*=)", "", body).strip()
        body = re.sub(r"(?<=\() +(?=/)|(?<=/) +(?=\))", "", body)
        if line.startswith("#"):
            continue
        if line[:1] in "cCdD*" or "!" in line[:5] or not body:
            lines[place] = ""
            continue
        is_continued = line[5:6] not in " 0"
        lines[previous] += "&" * is_continued
        lines[place], previous = f"&{body}" if is_continued else f"{line[:5]} {body}", place
    return "\n".join(lines)


@dataclass
class Preprocessor:
    """A macro that the file does not define is undefined.

    A header or the compiler's options may define it, though. So `skipped` has the lines that are
    left out on that account, by the line of their #if. `homes` has the line of each literal that
    stands in a definition.
    """

    macros: dict[str, tuple[list[str] | None, str]] = field(default_factory=dict)
    homes: dict[object, int] = field(default_factory=dict)
    skipped: dict[int, list[int]] = field(default_factory=dict)
    budget: int = 4 * MAX_CODE_BYTES

    def run(self, code: str) -> str:
        done: list[str] = []
        waiting: list[str] = []
        levels: list[_Branch] = []
        number = 1
        for line in re.split(r"(?<!\\)\n", code):
            is_live, breaks = all(each.is_live for each in levels), "\n" * (1 + line.count("\n"))
            if directive := _DIRECTIVE.fullmatch(line):
                done.append(self._expanded("".join(waiting)))
                waiting.clear()
                word, rest = directive[1], directive[2].replace("\\\n", " ")
                if word.startswith(("if", "el")):
                    earlier = levels.pop() if word.startswith("el") and levels else None
                    levels.append(self._branch(word, rest, number, earlier))
                elif word == "endif":
                    del levels[-1:]
                elif is_live and word in ("define", "undef"):
                    self._define(word, rest)
                    self.homes |= {x.value: x.line for x in long_literals(line, number)}
            dead = [each for each in levels if not each.is_live]
            if dead and all(each.is_assumed for each in dead):
                self.skipped.setdefault(dead[0].line, []).extend(
                    range(number, number + len(breaks))
                )
            waiting.append(
                line.replace("\\\n", "\n") + "\n" if is_live and not directive else breaks
            )
            number += len(breaks)
        return "".join(done) + self._expanded("".join(waiting))

    def _branch(self, word: str, condition: str, line: int, earlier: _Branch | None) -> _Branch:
        if earlier and (earlier.is_live or earlier.comes_too_late):
            return _Branch(line, False, True, earlier.is_assumed)
        # The names that are asked about, and those that are left once the macros are replaced.
        asked = set(_WORD.findall(condition)) - self.macros.keys()
        if not word.endswith("def"):
            asked |= set(_WORD.findall(self._expanded(_DEFINED.sub("", condition))))
        is_assumed = bool(asked - {"defined", "true", "false"})
        is_live = self._holds(word, condition)
        return _Branch(line, is_live, False, is_assumed)

    def _define(self, word: str, rest: str) -> None:
        if match := _DEFINITION.fullmatch(rest):
            self.macros.pop(match[1], None)
            if word == "define":
                parameters = None if match[2] is None else re.findall(r"[\w.]+", match[2])
                self.macros[match[1]] = parameters, match[3].strip()

    def _holds(self, word: str, rest: str) -> bool:
        if word.endswith("def"):
            return (rest.strip() in self.macros) != word.endswith("ndef")
        rest = _DEFINED.sub(lambda m: str(int((m[1] or m[2]) in self.macros)), rest)
        return word == "else" or bool(_whole(parse_c_expression(self._expanded(rest))))

    def _expanded(self, text: str, active: tuple[str, ...] = ()) -> str:
        pieces, end = [], 0
        for word in _WORD.finditer(text) if self.macros else ():
            if word.start() < end or word[0] not in self.macros or word[0] in active:
                continue
            (parameters, body), stop = self.macros[word[0]], word.end()
            if parameters is not None:
                arguments, stop = _arguments(text, stop)
                if len(arguments) != max(len(parameters), 1):
                    continue
                given = dict(zip(parameters, arguments, strict=False))
                body = _WORD.sub(lambda m: given.get(m[0], m[0]), body)  # noqa: B023
            self.budget -= len(body) + 10
            if self.budget < 0 or len(active) > _MAX_DEPTH:
                raise InputError("its macros expand past the limit on their size or depth")
            body = self._expanded(re.sub(r"\s*##\s*", "", body), (*active, word[0]))
            lost = text.count("\n", word.start(), stop) - body.count("\n")
            pieces += [text[end : word.start()], " ", body, " ", "\n" * lost]
            end = stop
        return "".join(pieces) + text[end:]


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """The arguments of a macro's call, and where it ends."""
    if not (opening := re.compile(r"\s*\(").match(text, start)):
        return [], start
    found, depth, start = [], 1, opening.end()
    for mark in re.compile("[(),]").finditer(text, start, start + 100_000):
        depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
        if depth == 0 or (depth, mark[0]) == (1, ","):
            found.append(text[start : mark.start()].strip(" "))
            start = mark.end()
        if depth == 0:
            return found, start
    return [], start


def _whole(node: Node) -> int:
    """The value of a condition. A name is 0, as the preprocessor has it."""
    values = list(map(_whole, node.parts))
    if node.kind == "number" and re.fullmatch(r"[0-9]{1,18}[uUlL]*", node.text):
        return int(node.text.rstrip("uUlL"))
    if node.kind == "unary":
        return {"!": not values[0], "-": -values[0]}.get(node.text, values[0])
    if node.kind != "binary":
        return 0
    a, b = values
    results = {"&&": a and b, "||": a or b, "+": a + b, "-": a - b, "*": a * b, "&": a & b}
    orders = {"<": a < b, ">": a > b, "<=": a <= b, ">=": a >= b, "==": a == b, "!=": a != b}
    if (value := (results | orders).get(node.text)) is None:
        raise InputError(f"an #if with the operator {node.text} is not evaluated")
    return value
