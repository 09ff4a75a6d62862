"""What an array's name says about it."""

import re

_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])|\d+")
_WEIGHTS = re.compile(
    r"\w*(weights?|wgts?|wts?)|[gq]?w[a-z]?|[a-z]w|w(gp|gl|qp|ts|tg|ei\w*)|omega|poids"
)
_POINTS = re.compile(
    r"\w*(points?|pts?|nodes?|coord\w*|abscis\w*|knots?)|[gq]?[xyzrstp]|[xyz][a-z]|p[gqi]|xyz|"
    r"[xyz]gp|[gqi]ps?|xis|z?etas?|ksis?|uvw?|loc\w*|pos\w*|roots?|bary\w*|lambda|l"
)
_RULE = re.compile(
    r"gauss|quadr(?!at[io]c|il)|cubature|lobatto|legendre|radau|integ\w*p|intpt|rule|\b_?qp\b", re.I
)
_NEUTRAL = {"gauss", "gaussian", "quadrature", "rule", "self", "this", "m", "g", "q"}
_ORBITS = re.compile(r"orbit|symm|perm|star|(points|_s|_?S)_?[0-9]{1,4}[a-zA-Z]?$|MidPoint")


def is_weights(name: str) -> bool:
    return _has(_WEIGHTS, name) and not _is_both(name)


def is_points(name: str) -> bool:
    return _has(_POINTS, name) and not _has(_WEIGHTS, name)


def is_a_rules(name: str) -> bool:
    return bool(_RULE.search(name)) or _is_both(name) or ({"add", "point"} <= set(_words(name)))


def builds_orbits(name: str) -> bool:
    return bool(_ORBITS.search(name) or re.search(r"Points[0-9]", name))


def stem(name: str) -> tuple[str, ...]:
    """What one rule's points and weights have in common: quad9 of quad9_points."""
    roles = (_WEIGHTS, _POINTS)
    return tuple(
        w for w in _words(name) if w not in _NEUTRAL and not any(r.fullmatch(w) for r in roles)
    )


def has_a_role(name: str) -> bool:
    return is_a_rules(name) or is_weights(name) or is_points(name)


def is_called(name: str, wanted: str) -> bool:
    plain = re.sub(r"\[[0-9]+\]", "", name).lower()
    return wanted in (name.lower(), plain, plain.rpartition(".")[2])


def _is_both(name: str) -> bool:
    return "and" in _words(name) and _has(_POINTS, name) and _has(_WEIGHTS, name)


def _has(role: re.Pattern[str], name: str) -> bool:
    return any(map(role.fullmatch, _words(name)))


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]
