"""The one place that turns a user's file into text, JSON or numbers, within stated limits."""

import codecs
import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

from ._errors import InputError, brief

MAX_BYTES = 32 * 2**20
# This holds the most points that a rule may have, in four dimensions and with 40 digits.
MAX_RULE_FILE_BYTES = 96 * 2**20
MAX_NESTING = 20
MAX_DIGITS = 500
MAX_EXPONENT = 999
MAX_POINTS = 300_000

NUMBER = re.compile(r"[+-]?([0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?([0-9]+))?")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            return read_stream(stream, limit)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def read_stream(stream: BinaryIO, limit: int = MAX_BYTES) -> bytes:
    data = stream.read(limit + 1)
    check_size(len(data), limit)
    return data


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit >> 20} MiB")


def encoding_of(start: bytes) -> str:
    """The Unicode encoding that a file's first four bytes point to."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes) -> str:
    """Text with plain line ends, whichever Unicode encoding or Western code page it came in."""
    encoding = encoding_of(data[:4])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding} text, but is damaged") from None
        # Digits are the same in every code page; only titles and names can differ.
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("the file is binary, not text")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    """JSON whose fractions are Decimals, so that they keep their digits."""
    if text.count(",") + text.count("[") > 7 * MAX_POINTS:
        raise InputError(f"the JSON has more entries than the limit of {MAX_POINTS} points allows")
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING}")
    try:
        return json.loads(
            text,
            parse_float=parse_decimal,
            parse_int=lambda word: int(parse_decimal(word)),
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error}") from None


def parse_decimal(word: str) -> Decimal:
    match = NUMBER.fullmatch(word)
    if match is None:
        raise InputError(f"{brief(word)} is not a finite decimal number")
    mantissa, exponent = match[1].replace(".", ""), (match[2] or "").lstrip("0")
    if len(mantissa.lstrip("0")) > MAX_DIGITS or len(mantissa) > MAX_DIGITS + MAX_EXPONENT:
        raise InputError(f"{brief(word)} has more digits than the limit of {MAX_DIGITS}")
    if len(exponent) > 9 or int(exponent or 0) > MAX_EXPONENT:
        raise InputError(f"{brief(word)} has an exponent past the limit of ±{MAX_EXPONENT}")
    return Decimal(word)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the field {brief(key)} is given twice")
        fields[key] = value
    return fields
