"""What the left side of an assignment names."""

from typing import NamedTuple

from .languages import Group, Items, split, text_of

_BRANCHES = ("case", "default", "else", "if", "elif", "then", "do")


class Target(NamedTuple):
    """If it `is_declared`, a type goes with it, and its subscripts are bounds."""

    name: str
    subscripts: list[Items]
    is_declared: bool

    @property
    def is_element(self) -> bool:
        return bool(self.subscripts) and not self.is_declared


def target_of(items: Items, type_mark: str) -> Target | None:
    """A type may stand before the name, or after it behind `type_mark`."""
    texts = [item.text for item in items]
    if type_mark in texts[1:] and texts[0] not in _BRANCHES:
        return Target(texts[texts.index(type_mark, 1) - 1], [], True)
    rest = list(items)
    names: list[str] = []
    subscripts: list[Items] = []
    while rest:
        own: list[Items] = []
        while len(rest) > 1 and isinstance(group := rest[-1], Group):
            own[:0] = split(group.items, ",") or [[]]
            rest.pop()
        if rest[-1].kind != "name":
            break
        name = rest.pop().text
        # ip[0].x is an array of its own, but this->x[0] is just x.
        if own or not names:
            names.insert(0, name)
        subscripts[:0] = own
        if len(rest) < 2 or rest[-1].text not in (".", "%", "->"):
            break
        rest.pop()
    if not names:
        return None
    before = rest[-1] if rest else None
    is_type = before is not None and before.kind == "name" and before.text not in _BRANCHES
    is_declared = is_type or (before is not None and before.text in ("::", ",", "*", "&"))
    # A key in quotes is part of the name.
    keys = [part for part in subscripts if text_of(part).startswith('"')]
    name = ".".join([*names, *(text_of(key).strip('"') for key in keys)])
    return Target(name, [part for part in subscripts if part not in keys], is_declared)
