"""Threads, and callers with settings of their own."""

import decimal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import pytest
from helpers import library, numpy_gauss, with_digit_changed

import trunkquad
from trunkquad.catalogue._entries import SHIPPED
from trunkquad.generator._finishing.polish import repolish


def everything(folder):
    """A call of each public function that computes, past anything that is remembered."""
    plate = trunkquad.rule("hex", (1, 3, 3), catalogue=SHIPPED)
    trunkquad.save(plate, folder / "a.json", overwrite=True)
    (folder / "b.txt").write_text(trunkquad.export(plate, digits=9, domain="biunit"))
    trunkquad.schema.RuleFile.model_validate_json((folder / "a.json").read_text())
    return [
        trunkquad.load(folder / "a.json"),
        trunkquad.verify(plate),
        trunkquad.verify(numpy_gauss(3, 4)),
        trunkquad.verify_all(folder),
        trunkquad.export("quad", 4, digits=60),
        trunkquad.export("quad", exponents=[(6, 0), (4, 4)], format="c"),
    ]


def test_the_callers_contexts_neither_matter_nor_change(tmp_path):
    expected = everything(tmp_path)
    signals = list(decimal.getcontext().traps)
    touchy = decimal.Context(prec=2, rounding=decimal.ROUND_UP, Emin=-3, traps=signals, flags=[])
    with decimal.localcontext(touchy) as context, mpmath.workdps(4):
        before = repr(context)
        found = everything(tmp_path)
        generated = trunkquad.generate("quad", 3, points=13, workers=1)
        assert (repr(decimal.getcontext()), mpmath.mp.dps) == (before, 4)
    assert found == expected
    assert trunkquad.verify(generated)


def test_polishing_on_four_threads():
    def table(job):
        return trunkquad.export("quad", job[0], digits=job[1])

    jobs = [(p, digits) for p in range(3, 9) for digits in (50, 100)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            tables = list(threads.map(table, jobs * 4))
    finally:
        sys.setswitchinterval(interval)
    assert tables == list(map(table, jobs)) * 4
    assert mpmath.mp.dps == 15


def test_polished_digits_are_verified(monkeypatch):
    def faulty(rule, digits):
        good = repolish(rule, digits)
        first, *others = good.decimal_weights
        return replace(good, decimal_weights=(with_digit_changed(first, 48), *others))

    monkeypatch.setattr("trunkquad.generator._finishing.digits.repolish", faulty)
    for request in [("quad", 4), ("hex", (1, 4, 4))]:
        with pytest.raises(trunkquad.InvalidRuleError, match="failed its check"):
            trunkquad.export(*request, digits=50)


def test_a_search_leaves_its_callers_process_alone():
    library("jax")
    program = """
import os, sys, warnings, numpy
before = dict(os.environ), list(warnings.filters), numpy.geterr()
import trunkquad
trunkquad.export(trunkquad.generate("quad", 3, points=13), digits=50)
assert before == (dict(os.environ), list(warnings.filters), numpy.geterr())
assert "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
