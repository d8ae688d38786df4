"""PC-Axis and JSON-stat 2, as one row of labels for each cell."""

import json
import math
import re
from typing import Any

import pandas as pd

from sverige_sim.errors import InputError
from sverige_sim.readers.files import check_cells
from sverige_sim.readers.sheets import Sheet
from sverige_sim.readers.vocabulary import heading

MAX_CUBE_CELLS = 50_000_000
_PX_START = re.compile(r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|MATRIX|DECIMALS|TITLE|STUB)\s*=")
_CODED = {"region", "municipality", "county", "origin_county_code", "destination_county_code"}


def cube(text: str) -> Sheet | None:
    """None for any other text."""
    if _PX_START.match(text):
        return _pc_axis(text)
    start = text[:200].lstrip()
    if start.startswith("<"):
        raise InputError("this is HTML or XML, not a table; download it as CSV, PC-Axis or JSON-stat 2")
    if not start.startswith(("{", "[")):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON ({error})") from None
    return json_stat(document)


def json_stat(document: Any) -> Sheet:
    try:
        axes = []
        for key, size in zip(document["id"], document["size"], strict=True):
            dimension = document["dimension"][key]
            labels = dimension["category"].get("label", {})
            index = dimension["category"].get("index", list(labels))
            codes = sorted(index, key=lambda code: int(index[code])) if isinstance(index, dict) else index
            if len(codes) != int(size):
                raise ValueError(f"{key} has {len(codes)} categories and size {size}")
            metric = key in (document.get("role") or {}).get("metric", ())
            name = "contents" if metric else str(dimension.get("label", key))
            axes.append(_axis(name, codes, [str(labels.get(code, code)) for code in codes]))
        values = document["value"]
        if isinstance(values, dict):
            sparse, values = values, [None] * _size(axes)
            for position, value in sparse.items():
                values[range(len(values)).index(int(position))] = value
        return _sheet(axes, ["" if v is None else str(v) for v in values], str(document.get("label", "")))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"not a valid JSON-stat 2 dataset ({type(error).__name__}: {error})") from None


def _pc_axis(text: str) -> Sheet:
    head, *data = re.split(r"(?<=[;\n])\s*DATA\s*=", text, maxsplit=1)
    if not data or ";" not in data[0]:
        raise InputError("the PC-Axis file has no complete DATA section; it may be cut off")
    entries = {}
    for statement in re.findall(r'(?:"[^"]*"|[^";])+', head):
        if found := re.match(r'\s*([\w-]+)(?:\("([^"]*)"\))?\s*=(.*)', statement, re.DOTALL):
            entries[found[1], found[2]] = re.findall(r'"([^"]*)"', re.sub(r'"\s*\n\s*"', "", found[3]))
    if any(keyword == "KEYS" for keyword, _ in entries):
        raise InputError("sparse PC-Axis files (with KEYS) are not supported; export the whole table")
    axes = []
    for name in entries.get(("STUB", None), []) + entries.get(("HEADING", None), []):
        labels = entries.get(("VALUES", name), [])
        codes = entries.get(("CODES", name), labels)
        if not labels or len(codes) != len(labels):
            raise InputError(f"the VALUES of '{name}' are absent or do not match its CODES")
        contents = [name] == entries.get(("CONTVARIABLE", None))
        axes.append(_axis("contents" if contents else name, codes, labels))
    # In PC-Axis a run of dots is a kind of missing value, and a dash is nil.
    cells = [cell.strip('"') for cell in re.findall(r"[^\s,;]+", data[0])]
    values = ["0" if cell == "-" else cell if cell.strip(".") else "" for cell in cells]
    return _sheet(axes, values, "".join(entries.get(("TITLE", None), [])))


def _axis(name: str, codes: list[str], labels: list[str]) -> tuple[str, list[str]]:
    if heading(name) in _CODED:
        labels = [b if b.startswith(a) else f"{a} {b}" for a, b in zip(codes, labels, strict=True)]
    return name, [label.strip() for label in labels]


def _size(axes: list[tuple[str, list[str]]]) -> int:
    size = math.prod(len(labels) for _, labels in axes)
    check_cells(size, MAX_CUBE_CELLS)
    return size


def _sheet(axes: list[tuple[str, list[str]]], values: list[str], title: str) -> Sheet:
    if not axes or not values or len(values) != _size(axes):
        raise InputError(f"the variables describe {_size(axes):,} cells, and there are {len(values):,}")
    cells = pd.MultiIndex.from_product([labels for _, labels in axes]).to_frame(index=False)
    cells[len(axes)] = values
    cells.index += 1
    return Sheet([[*(name for name, _ in axes), "value"]], cells.astype("str"), title, cube=True)
