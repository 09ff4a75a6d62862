"""Assembly time with our rule against the smallest exact Gauss rule."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import skfem
from ffcx_kernel import compile_kernel
from skfem.models import laplace, mass
from timing import medians

import trunkquad


def report(name: str, rules: list[trunkquad.Rule], calls: list[Callable], rounds: int) -> None:
    ours, gauss = medians(*calls, rounds=rounds)
    points, times = len(rules[0]) / len(rules[1]), ours / gauss
    print(
        f"| {name} | {len(rules[0])} / {len(rules[1])} | {ours * 1e3:.3g} / {gauss * 1e3:.3g} "
        f"| {points:.3f} | {times:.3f} | {times / points - 1:+.0%} |",
        flush=True,
    )


def rule_pair(degree: int, form: str) -> list[trunkquad.Rule]:
    """Ours and Gauss: the lookup gives Gauss for a tensor-product element."""
    return [
        trunkquad.rule("hex", degree, form=form),
        trunkquad.rule("hex", degree, family="tensor"),
    ]


def scikit_fem() -> None:
    mesh = skfem.MeshHex.init_tensor(*[np.linspace(0, 1, 13)] * 3)

    def assembler(form: skfem.BilinearForm, rule: trunkquad.Rule) -> Callable:
        quadrature = trunkquad.to_skfem(rule)
        return lambda: form.assemble(skfem.Basis(mesh, skfem.ElementHexS2(), quadrature=quadrature))

    for name, form in (("mass", mass), ("stiffness", laplace)):
        rules = rule_pair(2, name)
        report(f"scikit-fem, 20-node brick, {name}", rules, [assembler(form, r) for r in rules], 15)


def ffcx(cache: Path) -> None:
    for degree in range(3, 7):
        rules = rule_pair(degree, "mass")
        kernels = [
            compile_kernel("hex", degree, trunkquad.to_fenicsx(r), cache, ("-O2",)) for r in rules
        ]
        report(f"FFCx, p = {degree}", rules, kernels, 300)


if __name__ == "__main__":
    print("| case | points | ms | ratio of points | ratio of times | excess |\n" + "|---" * 6 + "|")
    scikit_fem()
    with tempfile.TemporaryDirectory() as folder:
        ffcx(Path(folder))
