"""Give a FEniCSx form smaller rules, say what that does, and search for smaller ones."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trunkquad.catalogue import SHIPPED, Folder, Request, folder_of
from trunkquad.schema import Provenance, Space
from trunkquad.support import (
    InputError,
    TrunkquadError,
    brief,
    choice,
    plain_decimals,
    whole,
)

from ._elements import packages_of
from ._report import FormReport, IntegralRow

if TYPE_CHECKING:
    from ._forms.plan import Choice, Planner

_ACCURACIES = ("exact", "sufficient")
_GEOMETRIES = ("affine", "multilinear", "curved", "quadratic")


def with_rules(
    form: Any,
    *,
    accuracy: str = "exact",
    geometry: str | None = None,
    patch_test: bool = False,
    extra_catalogue: Folder = None,
) -> Any:
    """Return a FEniCSx form with the smallest known rule on each integral.

    The result never uses more points than the compiler's default, and by default it is never less
    accurate. An integral for which we have no such rule stays as it was. All MPI ranks must make
    this call together.

    Parameters
    ----------
    form : ufl.Form, or nested lists or tuples of forms
        Of any rank. Entries that are None stay None.
    accuracy : {"exact", "sufficient"}
        "exact" changes only integrals of polynomials, and keeps their values. "sufficient" also
        serves nonlinear materials and distorted cells. It takes the smallest rule that would be
        exact if the problem were linear, with constant coefficients, on affine cells, and that
        passes the patch test on the real cells. It leaves functionals alone.
    geometry : {"affine", "multilinear", "curved"}, optional
        The maps that the cells may have. By default the call looks at the DOLFINx mesh, or with no
        mesh assumes "curved", which is all that the coordinate element allows. Name one for a mesh
        that will move. "quadratic" is taken as "curved".
    patch_test : bool
        On cells that are not affine, a stiffness matrix has no exact rule. True gives it a rule
        that passes the patch test, which may be less accurate than the default. It adds nothing to
        "sufficient".
    extra_catalogue : path, optional
        A folder of rules to use beside the shipped ones, as `search_rules` writes it.

    Returns
    -------
    ufl.Form, or lists or tuples of forms
        Nested as `form` is. The given forms are not changed.

    Raises
    ------
    InputError
        If `form` is no UFL form for FEniCSx, or an option is unusable.

    Examples
    --------
    >>> import basix.ufl, ufl
    >>> mesh = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
    >>> f = ufl.Coefficient(ufl.FunctionSpace(mesh, basix.ufl.element("S", "hexahedron", 3)))
    >>> (integral,) = trunkquad.with_rules(f * f * ufl.dx, geometry="affine").integrals()
    >>> len(integral.metadata()["quadrature_weights"])
    40
    """
    planner = _planner(form, accuracy, geometry, patch_test, extra_catalogue)
    return _each_form(form, lambda _, each: planner.with_rules(each) if planner else each)


def report_rules(
    form: Any,
    *,
    accuracy: str = "exact",
    geometry: str | None = None,
    patch_test: bool = False,
    extra_catalogue: Folder = None,
) -> FormReport:
    """Say what `with_rules` does to each integral.

    Parameters
    ----------
    form, accuracy, geometry, patch_test, extra_catalogue
        As for `with_rules`.

    Returns
    -------
    FormReport
        It prints as a table of the points before and after, with the reason where an integral is
        left alone.

    Raises
    ------
    InputError
        If `with_rules` would raise it.

    Examples
    --------
    >>> import basix.ufl, ufl
    >>> mesh = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
    >>> f = ufl.Coefficient(ufl.FunctionSpace(mesh, basix.ufl.element("S", "hexahedron", 3)))
    >>> trunkquad.report_rules(f * f * ufl.dx, geometry="affine")
    integral  before  after
    dx           125     40  exact
    """
    planner = _planner(form, accuracy, geometry, patch_test, extra_catalogue)
    if planner is None:
        return FormReport(())
    named = _choices(form, planner)
    return FormReport(tuple(_row(name, own, planner) for name, own in named.items()))


@plain_decimals()
def search_rules(
    form: Any,
    folder: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    attempts: int | None = None,
    accuracy: str = "exact",
    geometry: str | None = None,
    patch_test: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    authors: Sequence[str] = (),
    progress: Callable[[str], None] | None = None,
) -> FormReport:
    """Search for rules of a form's own, and keep those that beat the shipped ones in a folder.

    Give that folder to `with_rules` as `extra_catalogue`. A second search goes on from the rules
    that are there. Under MPI all ranks make the call, and the first one searches.

    Parameters
    ----------
    form, accuracy, geometry, patch_test
        As for `with_rules`.
    folder : path
        It is made if it is not there.
    time_limit : float, optional
        In seconds, for all of the form's integrals together. The default is 60.
    attempts : int, optional
        A limit that does not depend on the clock, as for `generate`.
    seed : int, optional
        By default a new one, so that a second search covers new ground.
    workers : int, optional
        The number of processes. By default there is one for each core.
    authors : sequence of str
        Whom the files credit.
    progress : callable, optional
        It is called with a line of text for each file that is written or removed.

    Returns
    -------
    FormReport
        What `with_rules` does with that folder.

    Raises
    ------
    InputError
        If an argument is unusable, or the extra `generate` is not installed.

    Examples
    --------
    >>> import basix.ufl, ufl
    >>> mesh = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
    >>> f = ufl.Coefficient(ufl.FunctionSpace(mesh, basix.ufl.element("S", "hexahedron", 3)))
    >>> report = trunkquad.search_rules(f * f * ufl.dx, "rules", attempts=4, geometry="affine")
    >>> report.rows[0].after <= 40
    True
    """
    from trunkquad.generator import budget, campaign, open_workers

    seconds, attempts = budget(time_limit, attempts, default=60)
    seed = int.from_bytes(os.urandom(2)) if seed is None else whole("seed", seed, 0, 2**64 - 1)
    names = (authors,) if isinstance(authors, str) else tuple(map(str, authors))
    planner = _planner(form, accuracy, geometry, patch_test, None)
    offers = [own.offer for own in _choices(form, planner).values()] if planner else []
    requests: list[Request] = [
        (offer.space, "none")
        for offer in offers
        if offer and offer.space and _may_shrink(offer.space, offer.loop.count)
    ]

    def search() -> None:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {folder}: {error.strerror}") from None
        if requests:
            campaign(
                requests,
                folder_of(folder),
                open_workers(workers),
                seconds=seconds,
                attempts=attempts,
                provenance=Provenance("elimination", seed, authors=names),
                progress=lambda _: None,
                tell=progress or (lambda _: None),
                beside=[SHIPPED],
            )

    _on_first_rank(planner, search)
    return report_rules(
        form, accuracy=accuracy, geometry=geometry, patch_test=patch_test, extra_catalogue=folder
    )


def _planner(
    forms: Any, accuracy: str, geometry: str | None, patch_test: bool, extra_catalogue: Folder
) -> "Planner | None":
    """The planner for these options, or None if there is no form, for UFL may be missing."""
    level = choice("accuracy", accuracy, _ACCURACIES)
    kind = None if geometry is None else choice("geometry", geometry, _GEOMETRIES)
    extra = None if extra_catalogue is None else folder_of(extra_catalogue)
    found = []
    _each_form(forms, lambda _, form: found.append(form))
    if not found:
        return None
    from ._forms.plan import Planner

    if patch_test and level == "exact":
        level = "patch test"
    return Planner("curved" if kind == "quadratic" else kind, level, extra)


def _each_form(forms: Any, function: Callable[[str, Any], Any], place: str = "") -> Any:
    """Apply a function to each form and its place, and nest the results as the forms are."""
    if isinstance(forms, list | tuple):
        results = [_each_form(each, function, f"{place}[{k}]") for k, each in enumerate(forms)]
        return results if isinstance(forms, list) else tuple(results)
    if "ufl" in packages_of(forms) and hasattr(forms, "integrals"):
        return function(place, forms)
    # An empty block is None, 0, or one of UFL's forms that have no integrals.
    is_base_form = "ufl" in packages_of(forms) and hasattr(forms, "arguments")
    if forms is None or is_base_form or (isinstance(forms, int | float) and forms == 0):
        return forms
    if "dolfinx" in packages_of(forms) and type(forms).__name__ == "Form":
        raise InputError("this form is compiled already: call with_rules before dolfinx.fem.form")
    raise InputError(
        f"{brief(forms)} is no UFL form: give an integrand times a measure, such as u * v * dx, "
        "or a list of such forms"
    )


def _choices(forms: Any, planner: "Planner") -> dict[str, "Choice"]:
    """The choice for each integral, under a name that no other one has."""
    named: dict[str, Choice] = {}
    uses: Counter[str] = Counter()

    def add(place: str, form: Any) -> None:
        for own in planner.choices(form):
            name = f"{place} {own.name}".strip()
            uses[name] += 1
            named[name if uses[name] == 1 else f"{name} #{uses[name]}"] = own

    _each_form(forms, add)
    return named


def _row(name: str, own: "Choice", planner: "Planner") -> IntegralRow:
    before = own.before.count if own.before else None
    after = own.after.count if own.after else None
    accuracy = own.offer.accuracy if own.offer else "exact"
    row = IntegralRow(name, before, after, own.reason, accuracy == "exact", _likely_points(own))
    row.is_sufficient = accuracy == "sufficient" and not own.reason
    row.is_default_inexact = bool(own.offer and row.is_exact and not own.offer.is_default_enough)
    if own.reason and before:
        points = planner.sufficient_points(own.group)
        # An integral keeps its default if that is no larger, and then there is nothing to tell.
        is_news = own.group.own_rule or (points and points < before and not planner.is_sufficient)
        row.sufficient = points if is_news else None
    return row


def _likely_points(own: "Choice") -> int | None:
    """About what a search would find, if that is well below both our rule and the default."""
    from trunkquad.generator import likely_improvement

    if own.offer is None or own.offer.space is None or own.before is None:
        return None
    likely = likely_improvement(own.offer.space, "none", own.offer.loop.count)
    return likely if likely and likely < own.before.count else None


def _may_shrink(space: Space, points: int) -> bool:
    from trunkquad.generator import check_searchable

    try:
        check_searchable(space)
    except InputError:
        return False
    return points != space.proven_bound


def _on_first_rank(planner: "Planner | None", work: Callable[[], None]) -> None:
    """The other ranks wait for it, and share its error."""
    meshes = (domain.ufl_cargo() for domain in (planner.kinds if planner else ()))
    ranks = next((mesh.comm for mesh in meshes if hasattr(mesh, "comm")), None)
    if ranks is None or ranks.size == 1:
        return work()
    failure = None
    try:
        if ranks.rank == 0:
            work()
    except TrunkquadError as error:
        failure = error
    if failure := ranks.bcast(failure):
        raise failure
