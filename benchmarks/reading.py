"""Reading a rule, in a fresh process and again in a running one."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial

from numpy.polynomial.legendre import leggauss
from timing import medians

import trunkquad

REQUESTS = [
    "'hex', 4",
    "'hex', 10",
    "'hex', total_degree=21, symmetry='full'",
    "'hex', 6, geometry='multilinear'",
    "'hex', (8, 8, 1)",
    "'quad', exponents=[(6, 0), (0, 6), (4, 4)]",
    "'hex', 4, form='stiffness', geometry='quadratic'",
    "'pyramid', 4, family='tensor'",
    "'hex', 20",
    "'hex', 50",
]
CALLS = 200


def python(*arguments: str, exit_code: int = 0) -> Callable[[], None]:
    def run() -> None:
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        if done.returncode != exit_code:
            raise SystemExit(f"{arguments} ended with {done.returncode}: {done.stderr}")

    return run


def repeated(code: str) -> partial:
    program = compile(f"for _ in range({CALLS}): {code}", "benchmark", "exec")
    return partial(exec, program, {"trunkquad": trunkquad, "leggauss": leggauss})


def main() -> None:
    reads = [f"r = trunkquad.rule({request}); r.points; r.weights" for request in REQUESTS]
    programs = ["import numpy", *(f"import trunkquad; {read}" for read in reads)]
    numpy, *fresh = medians(*(python("-c", program) for program in programs), rounds=11)
    gauss, *again = medians(*map(repeated, ["leggauss(5)", *reads]), rounds=11)
    print(f"import numpy: {numpy * 1e3:.0f} ms; leggauss(5): {gauss / CALLS * 1e6:.0f} µs")
    for request, first, later in zip(REQUESTS, fresh, again, strict=True):
        print(f"{request}: fresh {first / numpy:.2f} times NumPy, again {later / gauss:.2f} times")


if __name__ == "__main__":
    main()
