"""Following a source's statements: branches, loops, functions, and calls that may write."""

import re
from collections.abc import Iterator

from trunkquad.support import brief

from . import arrays
from .arrays import Array, Unknown, Value
from .assignments import WHOLE_RANGE
from .declarations import Declarations
from .syntax import (
    NOTHING,
    READERS,
    Node,
    aliased,
    handed,
    mentioned,
    path_of,
    targets,
    variable_of,
    walk,
    writes,
)

_APPENDS = re.compile(r"append|push|push_back|emplace_back|push!")
_FILLS = re.compile(r"fill|fill!|setConstant")
# Library functions that write to what they are given, even to several arrays or to a number.
_WRITERS = re.compile(
    r"\w*(swap|cpy|copy_?(n|to)|scan|transform|axpy|multiply|divide)\w*|\w+!|pop|\w+_",
    re.IGNORECASE,
)
_LONGEST_ROW = 9


class Follower(Declarations):
    def run(self, tree: Node) -> None:
        for node in walk(tree):
            if node.kind == "function":
                self.functions.setdefault(node.text, []).append(node)
        self._outside = {name: self._written_outside(name) for name in self.functions}
        self._shared: set[str] = set().union(*self._outside.values())
        self._function, self._last_writes = "", dict[str, int]()
        self._followed: set[int] = set()
        self._passed_over: list[Node] = []
        self._procedure("", tree)
        for found in self.state.found:
            if found.name in self._shared and found.path == {0: 0}:
                found.is_withdrawn = True
                self.state.note(found.name, Unknown("a function writes to it"), found.line)

    def _written_outside(self, name: str) -> set[str]:
        """The variables, other than their own, that the functions of this name may change."""
        found: set[str] = set()
        for parameters, body in (function.parts for function in self.functions[name]):
            bound, changed, given = writes(body)
            own = {node.text for node in walk(body) if node.kind == "declare"}
            own |= mentioned(parameters)
            if not self.language.is_declared:
                spoils = (node for node in walk(body) if node.kind == "spoil")
                own |= bound.difference(*map(mentioned, spoils))
            lone = {each for each in given if len(given) == 1}
            found |= {each for each in bound | changed | lone if each.partition(".")[0] not in own}
        return found

    def _procedure(self, name: str, body: Node) -> None:
        own = list(_own_nodes(body))
        saved = self._function, self.has_jumps, self._last_writes, self.implicit
        self._function, self.has_jumps = name, any(node.kind == "goto" for node in own)
        assignments = (node for node in own if node.kind == "assign")
        self._last_writes = {each: x.line for x in assignments for each in targets(x.parts[0])}
        with self.state.branch(body.line if name else 0) as scope:
            scope.function = id(body)
            self.on_other(body)
        self._function, self.has_jumps, self._last_writes, self.implicit = saved

    def on_other(self, node: Node) -> None:
        for part in node.parts:
            is_definition = any(each.kind == "function" for each in (part, *part.parts))
            if self.state.scope.left_by is None or is_definition:
                self._followed.add(id(part))
                self(part)
            else:
                self._passed_over.append(part)

    def unreached_lines(self) -> list[int]:
        """The lines of the statements that come after a break or a return on every path."""
        unreached = (part for part in self._passed_over if id(part) not in self._followed)
        return sorted({node.line for part in unreached for node in walk(part) if node.line})

    def on_block(self, node: Node) -> None:
        state = self.state
        before, declared, state.scope.declared = set(state.values), state.scope.declared, set()
        self.on_other(node)
        for name in sorted(state.scope.declared & before):
            state.release(name)
            state.values[name] = Unknown(f"two variables are called {brief(name)}")
        state.scope.declared |= declared

    def on_branches(self, node: Node) -> None:
        scopes = []
        for choice, body in enumerate(node.parts):
            self.spend(len(self.state.values) // 50)
            with self.state.branch(id(node), choice) as scope:
                self.on_other(body)
            scopes += [] if scope.left_by in ("return", "raise") else [scope]
        self.state.join(scopes, node.line)

    def on_loop(self, node: Node) -> None:
        (target, over, body), state = node.parts, self.state
        bound, changed, given = writes(body)
        counters = targets(target)
        if counters & (changed | given | (bound if self.language.is_declared else set())):
            given |= handed(over)  # the counter may be another name for its entries
        lone = state.arrays(given)
        if len(lone) > 1 and not counters & (bound | changed):
            for name in lone - changed:
                state.release(name)
        state.spoil(bound | changed | counters | lone, "it is written in a loop", node.line)
        was_in_loop, self.is_in_loop = self.is_in_loop, True
        with state.branch(id(node)):
            self.on_other(body)
        self.is_in_loop = was_in_loop

    def on_function(self, node: Node) -> None:
        state, parameters = self.state, mentioned(node.parts[0])
        later = {name for name, line in self._last_writes.items() if line > node.line}
        constants = {name for name, own in state.types.items() if own.is_constant}
        hidden = (self._shared | later) - constants | parameters
        self.spend(len(state.values) // 20)
        saved = state.values, state.types, self.implicit
        seen = (name for name in state.values if not {name, name.partition(".")[0]} & hidden)
        state.values = {name: state.values[name] for name in seen}
        state.types = {k: v for k, v in state.types.items() if k not in parameters}
        if self.language.grammar == "fortran":
            self.on_implicit(Node("implicit", node.line, "$", (NOTHING,)))
        self._procedure(node.text or "a function", node.parts[1])
        state.values, state.types, self.implicit = saved
        # We may not see where it is called. An address that it only takes is left to `run`.
        assignments = (x for x in walk(node.parts[1]) if x.kind in ("assign", "spoil"))
        names = {name for x in assignments for name in targets(x.parts[0] if x.parts else x)}
        names = self._outside[node.text] if self._function else self._outside[node.text] & names
        state.spoil(state.arrays(names), "a function writes to it", node.line)

    def on_leave(self, node: Node) -> None:
        self.owner, scope = (self._function, node.line), self.state.scope
        if isinstance(value := self(node.parts[0]), Array):
            self.state.add(self._function, node.line, value)
        if node.parts[0] is not NOTHING:
            self.state.note(self._function, value, node.line)
        scope.left_by = None if self.has_jumps else node.text

    def on_spoil(self, node: Node) -> None:
        self.state.spoil(writes(node).changed, "we do not follow this write", node.line)

    def on_overlay(self, node: Node) -> None:
        self.state.overlaid |= mentioned(node)
        self.state.spoil(mentioned(node), "it has a second name", node.line)

    def on_unary(self, node: Node) -> Value | None:
        if node.text == "&":
            self.on_spoil(node)
        return super().on_unary(node)

    def on_call(self, node: Node) -> Value | None:
        try:
            return super().on_call(node)
        finally:
            reason = f"{brief(node.text)} may write to it"
            self.state.spoil(self._written_by(node), reason, node.line)

    def _written_by(self, call: Node) -> set[str]:
        """What a call is known to write to, or may for all that its definition tells."""
        has_output = any((part.kind, part.text) == ("keyword", "out") for part in call.parts)
        found = self.state.arrays(handed(call)) if has_output else set()
        if _WRITERS.fullmatch(call.text) and call.text not in self.functions:
            found |= handed(call) & self.state.values.keys()
        for parameters, body in (each.parts for each in self.functions.get(call.text, ())):
            self.spend(len(body.parts))
            bound, changed, given = writes(body)
            changed |= given | (bound if self.language.is_declared else set())
            if {name.partition(".")[0] for name in changed} & mentioned(parameters) - {call.text}:
                is_copied = not self.language.is_declared  # a number is, and an array is not
                found |= self.state.arrays(handed(call)) if is_copied else handed(call)
        return found | self._reached_by(call.text) & self._shared & self.state.values.keys()

    def _reached_by(self, function: str) -> set[str]:
        """What it and the functions that it names may write to, hand on, or give a second name."""
        found, names = set[str](), [function]
        for name in names:
            for _, body in (each.parts for each in self.functions.get(name, ())):
                self.spend(len(body.parts))
                found |= self._outside[name] | writes(body).handed | aliased(body)
                names += {node.text for node in walk(body)} & self.functions.keys() - {*names}
        return found

    def on_statement(self, node: Node) -> None:
        (call,), state = node.parts, self.state
        callee, *nodes = call.parts if call.kind == "call" else (Node("name", 0, "rows"), call)
        if call.text in ("reserve", "clear") and callee.kind == "field":
            if call.text == "clear":
                self.write(callee.parts[0], Array(), call)
            return
        is_method = callee.kind == "field" and variable_of(callee.parts[0]) is not None
        changed = nodes[0] if call.text.endswith("!") and nodes else None  # Julia's convention
        owner = callee.parts[0] if is_method else changed
        is_known = owner and (_APPENDS.fullmatch(call.text) or _FILLS.fullmatch(call.text))
        words = [x.text for x in walk(callee) if x.kind in ("name", "field")]
        name = (owner and is_known and variable_of(owner)) or ".".join(words[::-1]) + "()"
        self.owner = name.removesuffix("()"), state.scope.lines.get(name, node.line)
        given = [self(each) for each in nodes if each is not owner]
        known = given if is_known else [x for x in given if not isinstance(x, Unknown)]
        row = known[0] if len(known) == 1 else arrays.nested(enumerate(known), "plain")
        if owner and is_known and _FILLS.fullmatch(call.text):
            self.write(Node("index", node.line, "", (owner, WHOLE_RANGE)), row, NOTHING)
        elif owner and is_known and path_of(owner):
            self.append(name, row, call._replace(kind="list", parts=tuple(nodes)))
        elif (call.kind == "call" and self._hands_over(call)) or READERS.fullmatch(call.text):
            return
        elif isinstance(row, Array) and len(row.entries) > _LONGEST_ROW:
            state.add(self.owner[0], node.line, row)
        elif known and (call.kind == "call" or isinstance(row, Array)):
            self.append(name, row, call._replace(kind="list", parts=()))

    def _hands_over(self, call: Node) -> bool:
        """A call whose value is not kept may change any array that it is given. Several that go
        together, as points and weights do, count as they are handed over."""
        reason, names = f"{brief(call.text)} may write to it", self.state.arrays(handed(call))
        self.state.spoil(self._written_by(call), reason, call.line)
        known = self.functions.get(call.text, []) if call.parts[0].kind == "name" else []
        # A function's definition tells what it may write, unless it renames a parameter.
        if not known or any(aliased(f.parts[1]) & mentioned(f.parts[0]) for f in known):
            for name in sorted(names) if len(names) > 1 else ():
                self.state.release(name)
            self.state.spoil(names, reason, call.line)
        return bool(names)


def _own_nodes(node: Node) -> Iterator[Node]:
    """A body's nodes, less those of the functions within it."""
    for part in node.parts:
        if part.kind != "function":
            yield part
            yield from _own_nodes(part)
