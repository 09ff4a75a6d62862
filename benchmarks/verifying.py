"""The verifier: large tables, the catalogue, its proofs, and the share of typos that pass."""

import sys
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
from reading import python
from timing import medians, seconds

sys.path.append(str(Path(__file__).parent.parent / "tests"))

from helpers import numpy_gauss
from test_typos import export_trials, trials

import trunkquad


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        tables = {
            "Gauss, 1000 points": numpy_gauss(10, 10, 10),
            "Gauss, 10648 points": numpy_gauss(22, 22, 22),
            "random, 100000 points": (np.random.default_rng(0).random((10**5, 3)), [1e-5] * 10**5),
            "hex 10, 545 points": trunkquad.rule("hex", 10).on_box(-1, 1),
        }
        for name, table in tables.items():
            np.savetxt(path := Path(scratch, "table.txt"), np.column_stack(table))
            code = int(name.startswith("random"))
            verify = python("-m", "trunkquad", "verify", str(path), exit_code=code)
            (median,) = medians(verify, rounds=3)
            print(f"{name}: {median:.1f} s")
        (path := Path(scratch, "rules.c")).write_text(large_source())
        (median,) = medians(python("-m", "trunkquad", "verify", str(path)), rounds=3)
        print(f"a source of {path.stat().st_size / 1000:.0f} kB with 50 rules: {median:.1f} s")
        for words in (["verify"], ["verify", "--prove"]):
            print(
                f"{' '.join(words)}: {seconds(python('-m', 'trunkquad', *words)):.0f} s", flush=True
            )
        if "--typos" in sys.argv:
            typos(Path(scratch, "typo.txt"))


def large_source() -> str:
    """Rules on four cells, under names that say nothing, with all the weights after the points."""
    degrees = {
        "line": range(9, 100, 10),
        "triangle": range(1, 21),
        "tet": range(2, 13),
        "hex": range(2, 11),
    }
    rules = [trunkquad.rule(cell, total_degree=d) for cell, own in degrees.items() for d in own]
    arrays = [*(rule.points for rule in rules), *(rule.weights for rule in rules)]
    texts = (", ".join(f"{x:.18g}" for x in array.flat) for array in arrays)
    return "".join(f"static const double t{k}[] = {{{text}}};\n" for k, text in enumerate(texts))


def typos(path: Path) -> None:
    _, right, wrong, lines, values = zip(*trials(path, 360, seed=1), strict=True)
    named = [
        (report.culprits, *truth)
        for report, *truth in zip(wrong, lines, values, strict=True)
        if report.culprits
    ]
    print(f"of {len(right)} right tables, invalid: {sum(r.status == 'invalid' for r in right)}")
    print(f"of as many wrong ones, valid: {sum(r.valid for r in wrong)}; named: {len(named)}")
    print(f"the right line: {sum(c[0].line == line for c, line, _ in named)}")
    print(f"the right value: {sum(Decimal(c[0].expected) == value for c, _, value in named)}")
    exports = list(export_trials(path, 252, seed=1))
    hits = sum([c.line for c in report.culprits] == [line] for report, line, _ in exports)
    print(f"of {len(exports)} default exports with a typo, named on the right line: {hits}")
    print(f"and valid: {sum(report.valid for report, *_ in exports)}")


if __name__ == "__main__":
    main()
