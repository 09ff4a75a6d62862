"""The errors that we raise on purpose."""


class TrunkquadError(Exception):
    """The base of all errors that trunkquad raises on purpose. Its message names the cause."""


class InputError(TrunkquadError, ValueError):
    """The call or the input is unusable (exit code 2)."""


class InvalidRuleError(TrunkquadError, ValueError):
    """The input is a rule, but a wrong or unwanted one (exit code 1)."""


class NoRuleFoundError(TrunkquadError, RuntimeError):
    """A search ended without the rule that was asked for (exit code 1)."""


class WorkerError(NoRuleFoundError):
    """A worker process failed or died (exit code 1). Its traceback is the cause."""


def brief(value: object) -> str:
    """Quote a user's value in a message: on one line, escaped, and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
