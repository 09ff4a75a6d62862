"""A space in the words that ask for it: as keywords, and on the command line."""

from typing import Any

from ._integrands import INTEGRANDS
from ._space import Space, degree_text, is_patch_test, parse_form


def describe(space: Space) -> dict[str, Any]:
    """The keywords of `Space.of`, less the cell, as JSON values."""
    if space.degree is None:
        return {"exponents": [list(exponent) for exponent in space.exponents]}
    fields = {"degree": list(space.degree), "form": space.form, "family": space.family}
    extras = {
        "test_degree": list(space.test_degree or ()),
        "coefficient_degree": space.coefficient_degree,
        "geometry": None if space.geometry == "affine" else space.geometry,
    }
    return fields | {name: value for name, value in extras.items() if value}


def command_words(space: Space, symmetry: str) -> list[str]:
    """The command-line arguments that make this request."""
    words: list[str] = [space.cell]
    if space.degree is None:
        words += ["--exponents", ";".join(",".join(map(str, a)) for a in space.exponents)]
    elif (total := total_degree_of(space)) is not None:
        words += ["--total-degree", str(total)]
    else:
        words.append(degree_text(space.degree))
        if space.form != parse_form(space.cell, None):
            words += ["--form", space.form]
        if space.family != "trunk":
            words += ["--family", space.family]
    if space.test_degree:
        words += ["--test-degree", degree_text(space.test_degree)]
    if space.coefficient_degree:
        words += ["--coefficient-degree", str(space.coefficient_degree)]
    if space.geometry != "affine":
        words += ["--geometry", space.geometry]
    if symmetry != "none":
        words += ["--symmetry", symmetry]
    return words


def caveats(space: Space) -> tuple[str, ...]:
    """What exactness on the space does not mean, where a reader might think that it does."""
    if not is_patch_test(space):
        return ()
    return (
        f"on {space.geometry} elements the patch test's integrals are exact, but the stiffness "
        "matrix itself is not, with any rule",
    )


def purpose(space: Space) -> str:
    """What people use a rule on this space for."""
    if space.degree is None:
        return "a list of monomials"
    if (total := total_degree_of(space)) is not None:
        return f"any polynomial of total degree {total}"
    return INTEGRANDS[space.form].purpose


def total_degree_of(space: Space) -> int | None:
    """The `total_degree` that describes the space, if one does."""
    if space.degree and (space.form, space.family) == ("integral", "total"):
        return space.degree[0] if len(set(space.degree)) == 1 else None
    return None
