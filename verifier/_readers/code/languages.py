"""Source text to a tree of tokens in brackets. Pygments tells code from comments and strings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from trunkquad.support import NUMBER, InputError

MAX_CODE_BYTES = 2 * 2**20
MAX_DEPTH = 60


@dataclass(frozen=True)
class Language:
    lexer: str
    first_index: int = 0
    has_integer_division: bool = False
    # Whether a line's end also ends a statement, and whether spaces part a matrix's entries.
    has_lines: bool = True
    has_matrices: bool = False
    is_fixed_form: bool = False

    @property
    def is_fortran(self) -> bool:
        return self.lexer == "fortran"


C = Language("cpp", has_integer_division=True, has_lines=False)
RUST = Language("rust", has_integer_division=True, has_lines=False)
FORTRAN = Language("fortran", 1, has_integer_division=True)
FIXED_FORTRAN = Language("fortran", 1, has_integer_division=True, is_fixed_form=True)
PYTHON = Language("python")
JULIA = Language("julia", 1, has_matrices=True)
MATLAB = Language("matlab", 1, has_matrices=True)

LANGUAGES = {
    **dict.fromkeys((".c", ".h", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".hxx", ".cu", ".inl"), C),
    **dict.fromkeys((".f90", ".f95", ".f03", ".f08"), FORTRAN),
    **dict.fromkeys((".f", ".for", ".f77"), FIXED_FORTRAN),
    **{".py": PYTHON, ".jl": JULIA, ".rs": RUST, ".m": MATLAB},
}

# What gives a pasted block's language away. The first that matches decides.
_TELLS = [
    (r"(?im)^ {5}[&$+*1-9].*\n(?s:.*)^ {6,40}data\b|^ {6,40}data\b.*/.*\n {5}[^ 0]", FIXED_FORTRAN),
    (r"(?im)^ *data +[\w(].*/|\(/|[0-9.]d[+-]?[0-9]|[0-9.]_[dw]p\b| :: |& *$", FORTRAN),
    (r"\blet |vec!|\bf64\b", RUST),
    (r"\b(double|float|const|constexpr)\b.*[={]\s*\{|std::|\) *; *\n|\} *;|//.*\n.*;", C),
    (r"(?m)^ *%|\.\.\. *$", MATLAB),
    (r"(?m)^ *const |; *$|\[[^,\]]*[0-9] +-?[0-9.]", JULIA),
]

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|(?:&|\\|\.\.\.)[^\S\n]*+\n\s*+&?)
    |(?P<number>(?:[0-9][0-9_']*+(?:\.(?![.a-ce-pr-zA-CE-PR-Z]{2})[0-9_']*+)?|\.[0-9]++)
        (?:[eEdDqQf][+-]?[0-9]+)?\w*+)
    |(?P<name>[^\W\d]\w*+|"\w*")
    |(?P<sign>\*\*|//|::|->|=>|[-+*/=!<>~]=|\.[*/^]|[\s\S])""",
    re.VERBOSE,
)
_TEMPLATE = re.compile(r"(?<=[\w:])(?:::)? ?<[\w ,:*+]{0,100}>")
_CLOSERS = {")": "(", "]": "[", "}": "{"}


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    is_spaced: bool = False


@dataclass
class Group:
    """What stands in a pair of brackets. `text` is the opening one."""

    text: str
    line: int
    is_spaced: bool = False
    items: list["Token | Group"] = field(default_factory=list)
    kind: str = "group"


Items = list[Token | Group]


def language_of(text: str, suffix: str) -> Language:
    guesses = (language for pattern, language in _TELLS if re.search(pattern, text[:4000]))
    return LANGUAGES.get(suffix) or next(guesses, PYTHON)


def parse(text: str, language: Language) -> Items:
    """Brackets that do not match are passed over, as a pasted block may have them."""
    if len(text) > MAX_CODE_BYTES:
        raise InputError(f"the source is larger than the limit of {MAX_CODE_BYTES >> 20} MiB")
    lines = (_free_form(text) if language.is_fixed_form else text).split("\n")
    # Some lexers take quadratic time over blank lines.
    kept = [place for place, line in enumerate(lines) if line.strip()]
    code = _code("\n".join(lines[place] for place in kept), language)
    stack = [Group("", 1)]
    for token in _tokens(code, language, [*(place + 1 for place in kept), len(lines), len(lines)]):
        if token.text in ("(", "[", "{"):
            if len(stack) > MAX_DEPTH:
                raise InputError(
                    f"line {token.line}: brackets are nested past the limit of {MAX_DEPTH}"
                )
            stack.append(Group(token.text, token.line, token.is_spaced))
            stack[-2].items.append(stack[-1])
        elif token.text in _CLOSERS:
            if len(stack) > 1:
                stack.pop()
        elif token.text != "\n":
            stack[-1].items.append(token)
        elif (language.has_lines and len(stack) == 1) or (
            language.has_matrices and stack[-1].text == "["
        ):
            stack[-1].items.append(Token("sign", ";", token.line))
    return stack[0].items


def split(items: Items, separator: str) -> list[Items]:
    runs = groupby(items, lambda item: item.text == separator)
    return [list(run) for is_separator, run in runs if not is_separator]


def tokens_in(items: Items) -> Iterator[Token]:
    for item in items:
        if isinstance(item, Group):
            yield from tokens_in(item.items)
        else:
            yield item


def text_of(items: Items) -> str:
    closers = {opener: closer for closer, opener in _CLOSERS.items()}
    return "".join(
        f"{item.text}{text_of(item.items)}{closers[item.text]}"
        if isinstance(item, Group)
        else item.text
        for item in items
    )


def _code(text: str, language: Language) -> str:
    """The text without comments, and with each string cut to a number or a word. Lines stay."""
    from pygments.lexers import get_lexer_by_name
    from pygments.token import Comment, String

    lexed = get_lexer_by_name(language.lexer).get_tokens_unprocessed(text + "\n")
    kinds: tuple[Any, ...] = (Comment.Preproc, Comment, String)
    pieces = []
    for kind, run in groupby(lexed, lambda token: next((k for k in kinds if token[1] in k), None)):
        piece = "".join(token[2] for token in run)
        if kind is Comment.Preproc:
            defined = (
                re.match(r"\s*#\s*define\s+(\w+)\s+(.+)", line) for line in piece.split("\n")
            )
            piece = "\n".join(f";{m[1]} = {m[2]};" if m else "" for m in defined)
        elif kind is String:
            word = piece.removeprefix("big").strip("\"'")
            short = word if NUMBER.fullmatch(word) else '"' + re.sub(r"\W", "_", word[:40]) + '"'
            piece = short + "\n" * piece.count("\n")
        elif kind is Comment:
            piece = ("&" if piece.startswith("...") else " ") + "\n" * piece.count("\n")
        pieces.append(piece)
    code = "".join(pieces)
    if language.is_fortran:
        code = re.sub(r"/ *\)", "]", re.sub(r"\( */", "[", code.lower()))
    if language.is_fixed_form:  # where spaces may stand inside a number
        code = re.sub(r"(?<=\.)[0-9]++(?: +[0-9]++)++", lambda m: m[0].replace(" ", ""), code)
    if not language.has_lines:
        code = _TEMPLATE.sub("", _TEMPLATE.sub("", _TEMPLATE.sub("", code)))
    return code


def _free_form(text: str) -> str:
    """Blank the comment lines and labels, and turn a mark in column 6 into a continuation."""
    lines, previous = text.split("\n"), None
    for place, line in enumerate(lines):
        if line[:1] in ("c", "C", "*", "#") or line.lstrip()[:1] in ("!", ""):
            lines[place] = ""
            continue
        mark = re.match(r" {5}[^ 0\t]|\t[1-9]", line)
        if mark and previous is not None:
            lines[previous] = lines[previous].partition("!")[0].rstrip(" &") + " &"
        # Columns 73 to 80 may hold a card's number.
        body = line[:72] if re.fullmatch(r".{72}[A-Za-z]\w{2,4} *[0-9]{2,5}", line) else line
        lines[place] = body[mark.end() :] if mark else re.sub(r"^[ 0-9]{5} ", "", body)
        previous = place
    return "\n".join(lines)


def _tokens(code: str, language: Language, line_numbers: list[int]) -> Iterator[Token]:
    line, is_spaced = 0, False
    for match in _TOKEN.finditer(code):
        kind, text = match.lastgroup or "", match[0]
        if kind == "number" and language.has_matrices and text.endswith("'"):
            text = text.rstrip("'")
        if kind != "space":
            yield Token(kind, text, line_numbers[line], is_spaced)
        is_spaced = kind == "space" or text == "\n"
        line += text.count("\n")
