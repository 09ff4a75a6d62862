"""What we know of each variable at one point of one path through a source.

Each branch is followed by itself. An array counts with the last value that it has on a path, and a
write that we do not follow makes it unknown.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from trunkquad.support import brief

from .arrays import Array, Unknown, Value
from .scalars import Scalar


@dataclass(frozen=True)
class Type:
    """The kind None is one that we do not know, and "same" that of whatever is assigned. `firsts`
    are an array's lowest subscripts."""

    kind: str | None
    firsts: tuple[int, ...] = ()
    shape: tuple[int, ...] | None = None
    is_constant: bool = False


@dataclass(eq=False)
class Found:
    """An array's last value on a `path`, which has the branch that was taken at each fork. A later
    write may withdraw it."""

    name: str
    line: int
    value: Array
    path: dict[int, int]
    function: int
    is_withdrawn: bool = False


@dataclass
class Scope:
    """One branch. `lines` are where it first wrote each name, and `heirs` the values it kept."""

    path: dict[int, int] = field(default_factory=dict)
    function: int = 0
    lines: dict[str, int] = field(default_factory=dict)
    heirs: dict[str, list[Found]] = field(default_factory=dict)
    declared: set[str] = field(default_factory=set)
    changed: set[str] = field(default_factory=set)
    left_by: str | None = None


class Variables:
    """All variables. `reasons` has the lines at which a name's value became unknown, and why. Those
    in `whole` were last seen as arrays of whole numbers."""

    def __init__(self) -> None:
        self.values: dict[str, Value] = {}
        self.types: dict[str, Type] = {}
        self.scope = Scope()
        self.found: list[Found] = []
        self.reasons: dict[str, dict[int, str]] = {}
        self.overlaid: set[str] = set()
        self.whole: set[str] = set()
        self._links: dict[str, set[str]] = {}

    @contextmanager
    def branch(self, fork: int = 0, choice: int = 0) -> Iterator[Scope]:
        """Enter a branch. Afterwards keep its arrays, and go back to the state before it."""
        saved = self.values, self.types, self.scope
        self.values, self.types = dict(self.values), dict(self.types)
        self.scope = Scope(self.scope.path | {fork: choice}, self.scope.function)
        yield self.scope
        for name in list(self.scope.lines):
            self.keep(name)
        self.values, self.types, self.scope = saved

    def join(self, branches: list[Scope], line: int) -> None:
        changed = set().union(*(each.changed - each.declared for each in branches))
        self.scope.changed |= changed
        for name in sorted(set().union(*(each.heirs.keys() - each.declared for each in branches))):
            if name not in changed:  # the old value is that of the path past all the branches
                self.keep(name)
            self.values[name] = Unknown(f"line {line}: {brief(name)} depends on a branch")
            self.scope.lines.setdefault(name, line)
            heirs = self.scope.heirs.setdefault(name, [])
            heirs += (found for each in branches for found in each.heirs.get(name, []))

    def keep(self, name: str) -> None:
        """Record the value that this scope has given a name."""
        if (line := self.scope.lines.pop(name, None)) is not None:
            heirs = self.scope.heirs.setdefault(name, [])
            if isinstance(value := self.values.get(name), Array):
                heirs.append(self.add(name, line, value))

    def add(self, name: str, line: int, value: Array) -> Found:
        self.found.append(Found(name, line, value, self.scope.path, self.scope.function))
        return self.found[-1]

    def release(self, name: str) -> None:
        """Let its values count, whatever becomes of the name."""
        self.keep(name)
        self.scope.heirs.pop(name, None)

    def arrays(self, names: Iterable[str]) -> set[str]:
        """Those of the names and of their fields that are arrays, and may change."""
        own = set(names)
        fields = (key for key in self.values if key.partition(".")[0] in own) if own else ()
        return {
            name
            for name in (*own, *fields)
            if isinstance(self.values.get(name), Array) or self.scope.heirs.get(name)
            if not (name in self.types and self.types[name].is_constant)
        }

    def spoil(self, names: Iterable[str], reason: str, line: int) -> None:
        own = {n for n in names if not (n in self.types and self.types[n].is_constant)}
        for name in sorted(own | self.arrays(own.union(*(self._links.get(n, ()) for n in own)))):
            self.put(name, Unknown(f"line {line}: {reason}"), line)
            self.scope.changed.add(name)

    def put(self, name: str, value: Value, line: int) -> None:
        for found in self.scope.heirs.pop(name, []):
            found.is_withdrawn = True
        if name in self.overlaid and not isinstance(value, Unknown):
            value = Unknown(f"line {line}: {brief(name)} has a second name")
        owner = name.rpartition(".")[0]  # what is written through w.at(1) is in w
        if isinstance(self.values.get(owner), Array) or self.scope.heirs.get(owner):
            self.change(owner, Unknown(f"line {line}: {brief(name)} is written"), line)
        if isinstance(value, Array):
            first = next(iter(value.entries.values()), None)
            is_whole = value.style == "numeric" and isinstance(first, Scalar) and first.is_whole
            (self.whole.add if is_whole else self.whole.discard)(name)
        self.values[name] = value
        self.scope.lines.setdefault(name, line)
        self.note(name, value, line)

    def change(self, name: str, value: Value, line: int) -> None:
        """Change an array in place, and so whatever shares its numbers."""
        if isinstance(self.values.get(name), Array):
            self.scope.changed.add(name)
        for other in sorted(self.arrays(self._links.get(name, set()) - {name})):
            self.put(other, Unknown(f"line {line}: it may change with {brief(name)}"), line)
            self.scope.changed.add(other)
        self.put(name, value, line)

    def link(self, name: str, others: Iterable[str]) -> None:
        own = self.arrays(others)
        group = {name}.union(own, *(self._links.get(each, ()) for each in (name, *own)))
        self._links |= dict.fromkeys(group, group)

    def note(self, name: str, value: Value, line: int) -> None:
        last = next(reversed(value.entries.values()), None) if isinstance(value, Array) else value
        if isinstance(last, Unknown):
            self.reasons.setdefault(name, {}).setdefault(line, last.reason)
