"""One small syntax tree for all the languages, and which variables a piece of it may write.

kind          text         parts
number, name  as written
field         its name     what it is a field of
index                      the array, then subscripts: expressions, or a `range` of two
unary, binary operator     operands
list          its style    entries, each perhaps a `keyword`, or a `repeat` of count and value
call          last name    what is called, then arguments
assign        operator     the target, the value
declare       the name     a `type` (its name; a kind), a list of ranges, the value or `nothing`
constant      the name     (it is declared as one)
alias         a type name  a `type`; `implicit` likewise, for a range of first letters
cast                       a `type`, the value
goto                       (any jump)
data                       a list of targets, a list of values
statement                  an expression whose value is not kept
block                      statements, with names of their own
branches                   blocks, of which at most one runs
loop                       what it sets, what it runs over, its block
function      its name     a list of parameters, its block
leave                      what is returned, if anything
spoil                      targets that get values which we do not know
overlay                    variables whose memory has other names, from here on
other                      anything else: its parts count for what they write
"""

import re
from collections.abc import Iterator
from typing import NamedTuple


class Node(NamedTuple):
    kind: str
    line: int
    text: str = ""
    parts: tuple["Node", ...] = ()


NOTHING = Node("nothing", 0)
# Calls that change none of their arguments.
READERS = re.compile(r"\w*print\w*|disp(lay)?|show|\w*assert\w*|puts", re.IGNORECASE)


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.parts)


def variable_of(node: Node) -> str | None:
    """The variable that a target lies in. Fields ahead of any subscript are part of its name."""
    if (path := path_of(node)) is not None:
        return path
    is_within = node.kind in ("field", "index", "call", "unary", "keyword")
    return variable_of(node.parts[0]) if is_within else None


def path_of(node: Node) -> str | None:
    if node.kind == "field" and (base := path_of(node.parts[0])) is not None:
        return f"{base}.{node.text}".removeprefix("this.")
    return node.text if node.kind == "name" else None


def mentioned(node: Node) -> set[str]:
    if (path := path_of(node)) is not None:
        return {path}
    return set().union(*map(mentioned, node.parts))


def targets(node: Node) -> set[str]:
    if node.kind == "list":
        return set().union(*map(targets, node.parts))
    return {name} if (name := variable_of(node)) else mentioned(node)


def handed(node: Node) -> set[str]:
    """The variables that an expression may hand on. A method is handed its object."""
    if node.kind == "call":
        callee, *arguments = node.parts
        given = () if READERS.fullmatch(node.text) else (*callee.parts[:1], *arguments)
        return set().union(*map(handed, given))
    if node.kind == "index":
        return handed(node.parts[0])
    return {path} if (path := path_of(node)) else set().union(*map(handed, node.parts))


def aliased(body: Node) -> set[str]:
    """The variables that may get a second name, through which we would not see a write."""
    found: set[str] = set()
    for node in walk(body):
        value = node.parts[1] if node.kind in ("assign", "loop") else NOTHING
        is_view = value.kind == "index" and value.parts[-1].kind == "range"
        if node.kind == "overlay" or (node.kind == "declare" and node.parts[0].text == "&"):
            found |= mentioned(node)
        elif is_view or path_of(value):
            found |= mentioned(value)
    return found


class Writes(NamedTuple):
    """Variables that get a whole new value, that are changed in part or out of our sight, and that
    a call may change if they are arrays."""

    bound: set[str]
    changed: set[str]
    handed: set[str]


def writes(body: Node) -> Writes:
    found = Writes(set(), set(), set())
    for node in walk(body):
        first = node.parts[0] if node.parts else NOTHING
        if node.kind in ("assign", "loop"):
            is_whole = node.text in ("=", "") and first.kind in ("name", "list")
            (found.bound if is_whole else found.changed).update(targets(first))
        elif node.kind == "spoil" or (node.kind, node.text) == ("unary", "&"):
            found.changed.update(*map(targets, node.parts))
        elif node.kind == "statement" and first.kind == "call":
            found.handed.update(handed(first))
    return found
