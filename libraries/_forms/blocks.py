"""Split a form on a `MixedFunctionSpace` into its blocks.

DOLFINx compiles each block apart, with a default rule of its own. So each block needs a rule of its
own from us, or a block of low degree would get more points than its default.
"""

from itertools import product
from typing import Any

import ufl
from ufl.algorithms import expand_derivatives

from .factors import Node, NoRuleError

Form = Any


def blocks_of(form: Form) -> dict[str, Form]:
    """Forms that add up to the given one, by their names. A form of one block has no name.

    UFL's own `extract_blocks` will not do. It repeats a term in each column if only the test
    function has parts, as in the forms that DOLFINx's `derivative_block` makes.
    """
    by_number: dict[int, list[Node]] = {}
    for argument in form.arguments():
        by_number.setdefault(argument.number(), []).append(argument)
    if all(len(arguments) == 1 for arguments in by_number.values()):
        return {"": form}
    expanded = expand_derivatives(form)
    if not _without(expanded, by_number[max(by_number)]).empty():
        raise NoRuleError("it has blocks of two ranks: take lhs and rhs first")
    blocks = {}
    for kept in product(*by_number.values()):
        block = _without(expanded, [each for each in form.arguments() if each not in kept])
        if not block.empty():
            parts = ", ".join(str(argument.part() or 0) for argument in kept)
            blocks[f"block ({parts})"] = block
    return blocks


def _without(form: Form, arguments: list[Node]) -> Form:
    zeros = {argument: ufl.zero(argument.ufl_shape) for argument in arguments}
    return expand_derivatives(ufl.replace(form, zeros))
