"""Text tables: any usual separator, decimal commas, Fortran exponents, titles and comments."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise, takewhile
from string import ascii_uppercase

from trunkquad.schema import spelled_cell
from trunkquad.support import MAX_POINTS, InputError, brief

from .._code.languages import listed_literals
from .._number import ENTRY, parse_entry
from .._readings.grid import Conventions, Grid, NoTableError, Statements, Unchecked, stated_space
from .._verdicts.table import Origin
from .several import several_rules

MAX_LINES = 2 * MAX_POINTS
MAX_LINE_LENGTH = 10_000

# A spreadsheet's #DIV/0! or #N/A is a damaged number, not a comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|(?<![A-Z]|/)(?<!/0)!|//")
_OUR_MARK = re.compile(r"^# space: (\{\"cell\".*\})[\s,;]*$")
_OUR_FIELD = re.compile(r"# (domain|orbits): ([\w-]+)[\s,;]*$")
_FIELD = re.compile(r"[#%!/\s\"]*+([A-Za-z_ ]{1,20})[:=,;\t][\s\"]*+([\w-]+(?:\.0+)?)[\s\",;]*+")
_PAIR = re.compile(r"\b(name|cell|degree|domain) ?[:=] ?([^,;\s]+)", re.IGNORECASE)
_BEGINS = re.compile(r"\bname ?[:=]|\bdegree ?[:= ] ?[0-9]", re.IGNORECASE)
_DEGREE_IN_A_TITLE = re.compile(r"\bdegree:? ([0-9]+)(?:\.0+)?\b(?![.,][0-9])", re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dDqQ](?=[+-]?[0-9])")
_BARE = re.compile(r"[0-9eE+\-., \t]{0,999}")
_SUFFIX = re.compile(r"(?<=[0-9.])(?:[fFlL]|_\w+)\b")  # of a number that is pasted from code
_QUOTED_COMMA = re.compile(r'"\s*([+-]?[0-9]*),([0-9]+(?:[eE][+-]?[0-9]+)?)\s*"')
_COMMA_NUMBER = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_LABELLED = re.compile(
    r"(?P<word>[^\W\d]+)(?:[ -]?(?P<count>[0-9]+)(?![.0-9]))?[:)]?(?P<gap>[\s,;]+)(?P<rest>.*)"
)
_PLAIN = str.maketrans("\u2212\u2013\"'|[]{}\u200b", "--        ")


def text_grids(text: str, given: Conventions, is_list: bool = False) -> Sequence[Grid | Unchecked]:
    """The tables in a text. With `is_list` it holds one list, which may be wrapped over lines."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more lines than the limit of {MAX_LINES}")
    lines = text.split("\n")
    bodies = [_body(line, number) for number, line in enumerate(lines, start=1)]
    bodies = _with_numbers_for_labels(bodies)
    decimal_commas = _has_decimal_commas(bodies)
    cells = [_cells(body.replace(",", ".") if decimal_commas else body) for body in bodies]
    is_row = list(map(_all_numbers, cells))

    def grid(start: int, end: int) -> Grid:
        return _grid(lines[start:end], cells[start:end], is_row[start:end], start + 1, is_list)

    marks = [place for place, line in enumerate(lines) if _OUR_MARK.match(line)]
    if marks or is_list:
        return [grid(start, end) for start, end in pairwise([0, *marks[1:], len(lines)])]
    last = max((k for k, row in enumerate(is_row) if row), default=0)
    ends = (k + 1 for k in range(last) if is_row[k] and not is_row[k + 1] and len(cells[k]) > 1)
    cuts = [0, *ends, len(lines)]
    # A title with a name or a degree begins a table for certain. Between those, the numbers decide.
    titles = (list(takewhile(lambda k: not is_row[k], range(*cut))) for cut in pairwise(cuts))
    is_named = (any(_BEGINS.search(lines[k]) for k in title) for title in titles)
    sure = [place for place, named in enumerate(is_named) if place == 0 or named]
    found: list[Grid | Unchecked] = []
    for start, end in pairwise([*sure, len(cuts) - 1]):
        try:
            found += several_rules(grid, cuts[start : end + 1], given)
        except InputError as error:
            if len(sure) == 1:
                raise
            own = "\n".join(lines[cuts[start] : cuts[end]])
            name = re.search(r"\bname ?[:=] ?([^,;\s]+)", own)
            origin = Origin(name=name and name[1], line=cuts[start] + 1)
            numbers = listed_literals(own, cuts[start] + 1)
            found.append(Unchecked(origin, str(error), numbers, own))
    return found


def _grid(
    lines: list[str], cells: list[list[str]], is_row: list[bool], first_line: int, is_list: bool
) -> Grid:
    numeric = [place for place, is_numeric in enumerate(is_row) if is_numeric]
    if not numeric:
        raise NoTableError("it holds no table: no line is a row of numbers")
    if len(numeric) > MAX_POINTS:
        raise InputError(f"the table has more rows than the limit of {MAX_POINTS}")
    width = Counter(len(cells[place]) for place in reversed(numeric)).most_common(1)[0][0]
    # A few whole numbers ahead of the table give its size or its degree.
    while len(cells[numeric[0]]) != width and all(map(str.isdigit, cells[numeric[0]])):
        place = numeric.pop(0)
        cells[place], is_row[place] = [], False

    rows = []
    for place, words in enumerate(cells):
        try:
            if is_row[place] or _is_damaged_row(words, width, numeric[0] < place < numeric[-1]):
                rows.append([parse_entry(word, first_line + place) for word in words])
                if len(words) != width and not is_list:
                    raise InputError(f"it has {len(words)} numbers, where most rows have {width}")
        except InputError as error:
            raise InputError(f"line {first_line + place}: {error}") from None
    above = (line[:MAX_LINE_LENGTH] for line in reversed(lines[: numeric[0]]))
    headers = [_words(re.sub(r"[#%!/\"']|\(.*?\)|\[.*?\]", " ", line).lower()) for line in above]
    stated = _statements(lines[: numeric[0]])
    return Grid(rows, headers=headers, stated=stated, line=first_line + numeric[0])


def _statements(titles: list[str]) -> Statements:
    stated = Statements()
    for line in (title[:MAX_LINE_LENGTH] for title in titles):
        if mark := _OUR_MARK.match(line):
            # What follows is prose, but for the fields of a convention.
            fields = (own.groups() for own in map(_OUR_FIELD.match, titles) if own)
            stated = Statements(space=stated_space(mark[1]))
            return reduce(lambda so_far, field: so_far.with_field(*field), fields, stated)
        pairs = {key.lower(): value for key, value in _PAIR.findall(line)}
        if (name := pairs.pop("name", None)) is not None:
            if stated.name and stated.degree is not None and "degree" in pairs:
                raise InputError(f"the rule {brief(stated.name)} has a title and no rows")
            stated = replace(stated, name=name)
        elif field := _FIELD.fullmatch(line):
            pairs = {field[1]: field[2]}
        if not pairs and len(degrees := _DEGREE_IN_A_TITLE.findall(line)) == 1:
            cells = set(filter(None, map(spelled_cell, re.findall(r"[A-Za-z]{3,}", line))))
            hint = cells.pop() if len(cells) == 1 else None
            name = stated.name or line.strip('#%!/ \t",;')
            stated, pairs = replace(stated, name=name, hint=hint), {"degree": degrees[0]}
        for key, value in pairs.items():
            stated = stated.with_field(key, value)
    return stated


def _body(line: str, number: int) -> str:
    """A line without its comment, and with each way to write a number made plain."""
    if _BARE.fullmatch(line):
        return line
    body = _COMMENT.split(line, maxsplit=1)[0]
    if len(body) > MAX_LINE_LENGTH:
        raise InputError(
            f"line {number}: {brief(body)} is longer than the limit of {MAX_LINE_LENGTH} characters"
        )
    body = _SUFFIX.sub("", _FORTRAN_EXPONENT.sub("e", unicodedata.normalize("NFKC", body)))
    return _QUOTED_COMMA.sub(r"\1.\2", body).translate(_PLAIN).strip()


def _with_numbers_for_labels(bodies: list[str]) -> list[str]:
    """Turn a first column of labels, such as GP1, GP2 or A, B, into an index column.

    That is done only if no row starts with a number, since a label may else be a damaged number.
    """
    labelled = {}
    for place, body in enumerate(bodies):
        match = _LABELLED.fullmatch(body)
        if match and len(_cells(match["rest"])) > 1 and _all_numbers(_cells(match["rest"])):
            labelled[place] = match
        elif "." in body and _all_numbers(_cells(body)):
            return bodies
    words = [match["word"] for match in labelled.values()]
    is_lettered = "".join(words) == ascii_uppercase[: len(words)]
    if not is_lettered and not (
        len(set(words)) == 1 and all(m["count"] for m in labelled.values())
    ):
        return bodies
    numbered = list(bodies)
    for number, (place, match) in enumerate(labelled.items(), start=1):
        numbered[place] = f"{number}{match['gap']}{match['rest']}"
    return numbered


def _has_decimal_commas(bodies: list[str]) -> bool:
    """Whether no row has a point, and each has at most one comma inside each number."""
    rows = (body for body in bodies if _all_numbers(_cells(body)))
    pieces = (piece for row in rows for piece in re.split(r"[\s;]+", row))
    return all(_COMMA_NUMBER.fullmatch(p) for p in pieces if p and not p[0].isalpha())


def _words(body: str) -> list[str]:
    return body.replace(",", " ").replace(";", " ").split()


def _cells(body: str) -> list[str]:
    """A line's words, less a note that follows a whole row of numbers."""
    words = _words(body)
    if _BARE.fullmatch(body):
        return words
    numbers = list(takewhile(ENTRY.fullmatch, words))
    noted = 3 <= len(numbers) < len(words) and words[len(numbers)][0].isalpha()
    return numbers if noted and words[len(numbers)].lower() not in ("nan", "inf") else words


def _all_numbers(words: list[str]) -> bool:
    return bool(words) and all(map(ENTRY.fullmatch, words))


def _is_damaged_row(words: list[str], width: int, among_rows: bool) -> bool:
    """Tell a row with a typing error from a title, so that it is never skipped in silence."""
    if words and words[0].lower().rstrip(":") in ("sum", "total"):
        return False
    numbers = [word for word in words if ENTRY.fullmatch(word)]
    fractions = any("." in word for word in numbers)
    nearly_a_row = len(numbers) >= max(width - 1, 1) and width <= len(words) <= width + 1
    return (fractions or nearly_a_row) if among_rows else (fractions and nearly_a_row)
