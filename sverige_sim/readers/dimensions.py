"""The labels of a table: periods, places and ages, and which rows are totals of other rows."""

import re

import pandas as pd

from sverige_sim.readers import columns, numbers, places, vocabulary
from sverige_sim.readers.columns import relabel
from sverige_sim.readers.vocabulary import MISSING, PERIOD, age_span, fold, is_total

_COUNTRY_GROUP = re.compile(r"(EU|EA|EEA|EFTA)\d*(_\w+)?|\w\w_TOT")


def periods(frame: pd.DataFrame) -> pd.DataFrame:
    """'2026M01' becomes a year and a month."""
    name = "year" if "year" in frame else next((n for n in ("month", "quarter") if n in frame), None)
    if name is None or not columns.is_text(frame[name]):
        return frame
    frame = frame[~relabel(frame[name], is_total, "bool")]
    found = {
        label: PERIOD.fullmatch(re.sub(r"\.0$|[ ,*]", "", fold(label))) for label in frame[name].unique()
    }
    parts = {label: match for label, match in found.items() if match}
    if name != "year" and not parts:
        return frame
    cells = frame[name]
    numbers.refuse(cells, ~cells.isin(list(parts)), "is not a year, a month or a quarter")
    frame = frame.drop(columns=name).assign(year=relabel(cells, lambda label: int(parts[label][1]), "Int64"))
    if within := {label: int(m[3] or m[4]) for label, m in parts.items() if m[3] or m[4]}:
        unit = "quarter" if any(match[2] in ("k", "q") for match in parts.values()) else "month"
        frame[unit] = relabel(cells, within.get, "Int64")
    return frame


def resolve_places(frame: pd.DataFrame, keep_totals: bool) -> pd.DataFrame:
    """Codes at the finest level in the table. The places that contain those are totals."""
    frame = columns.name_places(frame)
    for name in [name for name in ("region", *columns.PLACE_LEVELS) if name in frame]:
        cells = frame[name] if columns.is_text(frame[name]) else relabel(frame[name], str)
        level = columns.PLACE_LEVELS.get(name)
        found = {label: places.find(label, level) for label in cells.unique()}
        known = {label: place for label, place in found.items() if place}
        if name == "region" and (2 * len(known) <= len(found) or set(columns.PLACE_LEVELS) & set(frame)):
            continue
        numbers.refuse(cells, ~cells.isin(list(known)), "is no Swedish municipality or county")
        finest = next((x for x in ("municipality", "county") if x in {p.level for p in known.values()}), None)
        if finest is None and name == "region":
            frame = frame.drop(columns=name)
            continue
        if finest and not keep_totals:
            covered = {"00"} | {p.code[:2] for p in known.values() if p.level == finest}
            apart = [label for label, p in known.items() if p.level != finest and p.code not in covered]
            apart = [label for label in apart if known[label].code not in places.FORMER_COUNTIES]
            numbers.refuse(cells, cells.isin(apart), "is a county among other counties' municipalities")
            details = cells.isin([label for label, p in known.items() if p.level == finest])
            frame, cells = frame[details], cells[details]
        codes = {label: place.code for label, place in known.items()}
        target = f"{finest}_code" if name == "region" else name
        if finest == "county" and set(codes.values()) & set(places.FORMER_COUNTIES):
            target += "_1996"  # moves and rates cannot be added up into today's counties
        frame = frame.assign(**{name: relabel(cells, codes.get)}).rename(columns={name: target})
    return frame


def drop_totals(frame: pd.DataFrame) -> pd.DataFrame:
    """A total goes if its year has details. Labels decide, since parts need not add up."""
    for name in [name for name in frame if name not in ("value", "flag", "contents")]:
        if not columns.is_text(frame[name]):
            continue
        totals = _totals(name, list(frame[name].dropna().unique()))
        if totals:
            detail = ~frame[name].isin(totals)
            years = frame["year"].to_numpy() if "year" in frame else [0] * len(frame)
            frame = frame[detail | ~detail.groupby(years, dropna=False).transform("any")]
    return frame


def _totals(name: str, labels: list[str]) -> list[str]:
    if name == "sex":
        return [label for label in labels if vocabulary.sex(label) == "total"]
    if name == "geo":
        parents = {label[:end] for label in labels for end in range(2, len(label))}
        return [label for label in labels if label in parents or _COUNTRY_GROUP.fullmatch(label)]
    if name in ("age", "mother_age", "age_group"):
        spans = {x: (s[0], 999 if s[1] is None else s[1]) for x in labels if (s := age_span(x))}
        distinct = set(spans.values())
        wide = {a for a in distinct if any(a != b and a[0] <= b[0] and b[1] <= a[1] for b in distinct)}
        return [x for x in labels if (spans[x] in wide if x in spans else is_total(x))]
    return [label for label in labels if is_total(label)]


def ages(frame: pd.DataFrame) -> pd.DataFrame:
    """Single years give `age`, where an open end counts as its bound. Groups give a range."""
    for name in ("age", "mother_age"):
        if name not in frame or not columns.is_text(frame[name]):
            continue
        cells = frame[name]
        labels = [x for x in cells.unique() if x not in MISSING and fold(x) not in vocabulary.UNKNOWN]
        spans = {x: age_span(x) or ((0, None) if is_total(x) else None) for x in labels}
        numbers.refuse(cells, cells.isin([x for x in labels if not spans[x]]), "is not an age or age group")
        first = {label: span[0] for label, span in spans.items() if span}
        last = {label: span[1] for label, span in spans.items() if span}
        ranges = [label for label in labels if first[label] != last[label]]
        open_ended = [x for x in ranges if (last[x] is None and first[x] > 0) or x.startswith("-")]
        if labels and all(span == (0, None) for span in spans.values()):
            frame = frame.drop(columns=name)
        elif ranges == open_ended and (len(ranges) < len(labels) or not labels):
            single = {label: last[label] or first[label] for label in labels}
            frame = frame.assign(**{name: relabel(cells, single.get, "Int64")})
        else:
            frame = frame.assign(**{name: relabel(cells, first.get, "Int64")})
            frame = frame.drop(columns=[f"{name}_from", f"{name}_to"], errors="ignore")
            frame.insert(list(frame).index(name) + 1, f"{name}_to", relabel(cells, last.get, "Int64").array)
            frame = frame.rename(columns={name: f"{name}_from"})
    return frame
