"""Reads the times, ids and points in a track file's cells."""

import re
from datetime import datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ecbf_fleet.scenario.track_table import Table
from ecbf_fleet.schema.kinds import LARGEST
from ecbf_reduction.arrays import Floats

EPOCH = 1e8  # s; a later time counts from 1970
LONGEST_ID = 64

_NUMBER = re.compile(r"[-+]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+([.,]\d*)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?) ?([ap]m)?", re.ASCII | re.I)
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", re.ASCII)


def read_points(table: Table) -> Floats:
    """(rows, 2 or 3) in metres, to the nanometre."""
    axes = [axis for axis in "xyz" if axis in table.columns]
    points = np.column_stack(
        [np.array(_numbers(table, a), float) * (table.columns[a].scale or 1.0) for a in axes]
    )
    for row, axis in np.argwhere(np.abs(points) > LARGEST)[:1].tolist():
        raise table.refusal(axes[axis], row, f"is beyond {LARGEST:,.0f} m")
    _check_decimal_marks(table, axes if _is_calendar(table) else ["time", *axes])
    return points.round(9)


def read_times(table: Table) -> Floats:
    """(rows,) in seconds, to the nanosecond."""
    column = table.columns["time"]
    if _is_calendar(table):
        seconds = _dates(table) if _DATE.match(column.cells[0]) else _clock_times(table)
    else:
        texts = _numbers(table, "time")
        seconds = np.array(texts, float) * (column.scale or 1.0)
        if EPOCH <= seconds[0] < 1e20:
            # Since 1973, each of s, ms, us and ns has had a range of its own.
            scale = column.scale or 1e-3 ** int(np.log10(seconds[0] / EPOCH) // 3)
            origin = Decimal(texts[0])  # a float would lose the last digits
            seconds = np.array([float(Decimal(text) - origin) for text in texts]) * scale
            _check_span(table, seconds, "is too far from the first row's epoch time")
            seconds -= seconds.min()
    _check_span(table, seconds, f"is beyond {LARGEST:,.0f} s")
    return seconds.round(9)


def read_ids(table: Table) -> NDArray[np.int64] | NDArray[np.str_]:
    """(rows,) integers if all are, and else text."""
    if "id" not in table.columns:
        return np.zeros(len(table.lines), np.int64)
    cells, labels = table.columns["id"].cells, {}
    for cell in dict.fromkeys(cells):
        if not (0 < len(cell) <= LONGEST_ID and cell.isprintable()):
            reason = f"is not one line of up to {LONGEST_ID} characters"
            raise table.refusal("id", cells.index(cell), reason)
        labels[cell] = cell
        if _NUMBER.fullmatch(cell):  # 7, 7.0 and 7.00e+00 are one walker
            number = Decimal(cell.replace(",", "."))
            if abs(number) < 10**18 and number == int(number):
                labels[cell] = str(int(number))
    whole = all(re.fullmatch(r"-?[0-9]{1,18}", label) for label in labels.values())
    ids = np.array([labels[cell] for cell in cells])
    return ids.astype(np.int64) if whole else ids


def _is_calendar(table: Table) -> bool:
    return ":" in table.columns["time"].cells[0]


def _check_span(table: Table, seconds: Floats, reason: str) -> None:
    for row in np.flatnonzero(np.abs(seconds) > LARGEST)[:1].tolist():
        raise table.refusal("time", row, reason)


def _numbers(table: Table, role: str) -> list[str]:
    """The cells, as Python spells numbers."""
    texts = [cell.replace("\N{MINUS SIGN}", "-") for cell in table.columns[role].cells]
    for row, text in enumerate(texts):
        if not _NUMBER.fullmatch(text):
            if _GROUPED.fullmatch(text):
                raise table.refusal(role, row, "has a thousands separator; save it without")
            raise table.refusal(role, row, "is not a plain, finite number")
    return [text.replace(",", ".") for text in texts]


def _check_decimal_marks(table: Table, roles: list[str]) -> None:
    """A mark is a decimal one only if the file has no other, and it cannot be for thousands."""

    def marked(mark: str) -> list[tuple[int, str]]:
        columns = ((role, table.columns[role].cells) for role in roles)
        return [(n, role) for role, cells in columns for n, c in enumerate(cells) if mark in c]

    if not (commas := marked(",")):
        return
    row, role = min(commas)
    if points := marked("."):
        line = table.lines[min(points)[0]]
        reason = (
            f"has a comma, but line {line} has a decimal point; use one, and none for thousands"
        )
        raise table.refusal(role, row, reason)
    # Spreadsheets separate by semicolons where the comma is decimal.
    cells = (table.columns[role].cells[row] for row, role in commas)
    if table.separator != ";" and all(map(_THOUSANDS.fullmatch, cells)):
        raise table.refusal(role, row, "may have a decimal comma or one for thousands; use points")


def _dates(table: Table) -> Floats:
    dates: list[datetime] = []
    for row, cell in enumerate(table.columns["time"].cells):
        text = cell.replace(",", ".").replace("Z", "+00:00").replace(" UTC", "+00:00")
        # Python 3.10 takes only three or six decimals.
        text = re.sub(r"\.(\d+)", lambda found: f".{found[1][:6]:0<6}", text)
        try:
            dates.append(datetime.fromisoformat(text if _DATE.match(text) else ""))
        except ValueError:
            raise table.refusal("time", row, "is not like 2025-01-31 14:05:09.5") from None
        if (dates[-1].tzinfo is None) != (dates[0].tzinfo is None):
            raise table.refusal("time", row, "and the first row must both have a zone, or neither")
    earliest = min(dates)
    return np.array([(date - earliest).total_seconds() for date in dates])


def _clock_times(table: Table) -> Floats:
    seconds = np.empty(len(table.lines))
    for row, cell in enumerate(table.columns["time"].cells):
        if not (found := _CLOCK.fullmatch(cell)):
            reason = "is not a clear time; write seconds, 14:05:09.5 or 2025-01-31 14:05:09.5"
            raise table.refusal("time", row, reason)
        hours = int(found[1])
        if found[4]:
            hours = hours % 12 + 12 * (found[4].lower() == "pm")
        seconds[row] = 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))
    if np.ptp(seconds) > 12 * 3600:
        raise table.refusal("time", int(seconds.argmin()), "may be past midnight; add the dates")
    return seconds - seconds.min()
