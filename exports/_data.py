"""The table formats. `trunkquad verify` reads each of them back."""

import io
from collections.abc import Sequence
from json import dumps
from textwrap import indent
from typing import Any

import numpy as np

from ._sheet import CITATION, FLOAT64_DIGITS, Sheet


def txt(sheets: Sequence[Sheet]) -> str:
    return "\n".join(_block(sheet, " ", "# ") for sheet in sheets)


def csv(sheets: Sequence[Sheet]) -> str:
    return "\n".join(_block(sheet, ",", "") for sheet in sheets)


def json(sheets: Sequence[Sheet]) -> str:
    objects = list(map(_json_object, sheets))
    if len(objects) == 1:
        return objects[0] + "\n"
    return '{"rules": [\n' + indent(",\n".join(objects), "  ") + "\n]}\n"


def npz(sheets: Sequence[Sheet]) -> bytes:
    arrays: dict[str, Any] = {}
    for sheet in sheets:
        text = np.array(sheet.rows)
        fields = _metadata(sheet) | {"space": dumps(sheet.description)}
        fields |= {"points": text[:, :-1].astype(float), "weights": text[:, -1].astype(float)}
        if sheet.digits != FLOAT64_DIGITS:
            fields |= {"decimal_points": text[:, :-1], "decimal_weights": text[:, -1]}
        prefix = f"{sheet.name}/" if len(sheets) > 1 else ""
        arrays |= {prefix + name: value for name, value in fields.items()}
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def _block(sheet: Sheet, separator: str, header_mark: str) -> str:
    fields = (f"{name}: {value}".lower() for name, value in _layout_fields(sheet).items())
    remarks = [f"space: {dumps(sheet.description)}", *sheet.remarks, *fields]
    header = header_mark + separator.join(sheet.layout.columns)
    lines = [*(f"# {remark}" for remark in remarks), header, *map(separator.join, sheet.rows)]
    return "\n".join([*lines, ""])


def _layout_fields(sheet: Sheet) -> dict[str, Any]:
    return {"domain": sheet.layout.reading.name} | ({"orbits": True} if sheet.layout.orbits else {})


def _metadata(sheet: Sheet) -> dict[str, Any]:
    return {
        "space": sheet.description,
        **_layout_fields(sheet),
        "convention": sheet.layout.text,
        "digits": sheet.digits,
        "origin": sheet.origin,
        "citation": CITATION,
    }


def _json_object(sheet: Sheet) -> str:
    # The numbers are written by hand, since json.dumps would cut them to float64.
    points = ",\n".join(f"    [{', '.join(row[:-1])}]" for row in sheet.rows)
    weights = ",\n".join(f"    {row[-1]}" for row in sheet.rows)
    lines = [f'  "{name}": {dumps(value)}' for name, value in _metadata(sheet).items()]
    lines += [f'  "points": [\n{points}\n  ]', f'  "weights": [\n{weights}\n  ]']
    return "{\n" + ",\n".join(lines) + "\n}"
