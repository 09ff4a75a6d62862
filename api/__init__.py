"""Small exact quadrature rules for trunk (serendipity) finite elements.

>>> import trunkquad
>>> r = trunkquad.rule("hex", 2, form="stiffness")
>>> r.points.shape
(18, 3)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trunkquad.compression import compress, compress_cells
    from trunkquad.exports import plot
    from trunkquad.generator import YogiLimits
    from trunkquad.libraries import (
        FormReport,
        report_rules,
        rule_for,
        search_rules,
        to_felupe,
        to_fenicsx,
        to_finat,
        to_mfem,
        to_ngsolve,
        to_skfem,
        with_rules,
    )
    from trunkquad.schema import VERSION as __version__
    from trunkquad.schema import Provenance, Rule, Space, load, save
    from trunkquad.support import InputError, InvalidRuleError, NoRuleFoundError, TrunkquadError
    from trunkquad.verifier import Report

    from ._export import export
    from ._generate import generate
    from ._read import rule
    from ._verify import verify, verify_all

__all__ = [
    "FormReport",
    "InputError",
    "InvalidRuleError",
    "NoRuleFoundError",
    "Provenance",
    "Report",
    "Rule",
    "Space",
    "TrunkquadError",
    "YogiLimits",
    "__version__",
    "compress",
    "compress_cells",
    "export",
    "generate",
    "load",
    "plot",
    "report_rules",
    "rule",
    "rule_for",
    "save",
    "search_rules",
    "to_felupe",
    "to_fenicsx",
    "to_finat",
    "to_mfem",
    "to_ngsolve",
    "to_skfem",
    "verify",
    "verify_all",
    "with_rules",
]

# Each name is loaded on first use. So reading a rule costs little more than importing NumPy, and
# the command can catch Ctrl-C from its start. Names that are not listed here are in `libraries`.
_MODULES = {
    **dict.fromkeys(["Provenance", "Rule", "Space", "__version__", "load", "save"], "schema"),
    **dict.fromkeys([name for name in __all__ if name.endswith("Error")], "support"),
    **dict.fromkeys(["verify", "verify_all"], "_verify"),
    **dict.fromkeys(["compress", "compress_cells"], "compression"),
    "rule": "_read",
    "export": "_export",
    "plot": "exports",
    "generate": "_generate",
    "YogiLimits": "generator",
    "Report": "verifier",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("schema", "catalogue"):
            return import_module(f"{__name__}.{name}")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_MODULES.get(name, 'libraries')}")
        return globals().setdefault(name, getattr(module, name.replace("__version__", "VERSION")))


def __dir__() -> list[str]:
    return __all__
