"""Finds the columns of a track file, however a person or a spreadsheet saved it."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import StringIO
from itertools import islice

from ecbf_fleet.scenario.reader import encoding_of
from ecbf_fleet.schema.kinds import shown

MOST_ROWS = 500_000
MOST_PREAMBLE = 100  # lines with text above the header
SEPARATORS = ",;\t| "
SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0, "min": 60.0}
SECONDS |= {"ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
SECONDS |= {"us": 1e-6, "\N{GREEK SMALL LETTER MU}s": 1e-6, "ns": 1e-9}
METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0}
METRES |= {"cm": 0.01, "mm": 0.001, "ft": 0.3048}

_WHO = ("", "track", "person", "ped", "pedestrian", "walker", "agent", "object", "obstacle")
_PLACE = ("", "p", "pos", "position", "center", "centre", "coord", "coordinate", "world")
_WHEN = ("t", "time", "timestamp", "stamp", "seconds", "sec", "elapsed", "datetime", "epoch")
_ROLES = dict.fromkeys(_WHEN, "time")
_ROLES |= {who + end: "id" for who in _WHO for end in ("id", "") if who + end}
_ROLES |= {name: axis for axis in "xyz" for word in _PLACE for name in (word + axis, axis + word)}
_LAST_RESORTS = {"name": "id", "label": "id", "who": "id", "date": "time"}
_ODD = str.maketrans(
    dict.fromkeys("\ufeff\u200b\u2060\x1a", "") | dict.fromkeys("\xa0\u202f\u2009", " ")
)


class TableError(Exception):
    """The reader adds the file."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(reason)
        self.line = line


@dataclass(frozen=True)
class Column:
    """``scale`` turns the header's unit into SI; it is None if the header names no unit."""

    title: str
    scale: float | None
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """The columns time, x and y, and id and z if there are any, with each row's line."""

    columns: dict[str, Column]
    lines: list[int]
    separator: str

    def refusal(self, role: str, row: int, reason: str) -> TableError:
        column = self.columns[role]
        cell = column.cells[row]
        cause = f"{shown(cell)} {reason}" if cell else "is empty; fill it in, or remove the row"
        return TableError(self.lines[row], f"column {shown(column.title)}: {cause}")


def read_table(data: bytes) -> Table:
    lines = list(StringIO(_decode(data), newline=None))
    top, separator, header = _find_header(lines)
    found = _columns(header, top)
    numbers: list[int] = []
    needed = max(found[role][0] for role in ("time", "x", "y")) + 1
    for number, cells in _rows(lines[top:], separator, top):
        if not any(cells) or cells == header or _is_comment(cells, needed):
            continue
        # Between blanks an empty cell leaves no trace, so the others would shift.
        if any(cells[len(header) :]) or len(cells) < (len(header) if separator == " " else needed):
            split = separator == "," and len(cells) > len(header)
            hint = "; a decimal comma splits a number in two" * split
            reason = f"{len(cells)} cells, but the header on line {top} has {len(header)}"
            raise TableError(number, reason + hint)
        if len(numbers) == MOST_ROWS:
            raise TableError(number, f"over the limit of {MOST_ROWS:,} rows")
        numbers.append(number)
        for index, column in found.values():
            column.cells.append(cells[index] if index < len(cells) else "")
    if not numbers:
        raise TableError(top, "there are no rows below the header")
    used = {r: c for r, (_, c) in found.items() if r not in ("id", "z") or any(c.cells)}
    return Table(used, numbers, separator)


def _is_comment(cells: Sequence[str], needed: int) -> bool:
    """A row may begin with an id such as #3, or a spreadsheet's #N/A."""
    first = cells[0]
    return first == "#" or first[:2] == "# " or (first[:1] == "#" and len(cells) < needed)


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise TableError(1, "this is a workbook or an archive; save the sheet as CSV")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise TableError(line, f"not valid {encoding.upper()}; is the file cut off?") from None
        # Numbers are the same in every code page, and ids that differ stay different.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "backslashreplace")
    if (place := text.find("\0")) >= 0:
        raise TableError(text.count("\n", 0, place) + 1, "this is not text; is it a CSV file?")
    return text.translate(_ODD)


def _rows(lines: Sequence[str], separator: str, above: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells. ``above`` lines came before."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    # A quote that is never closed would swallow the rest of the file, and this last line too.
    reader = csv.reader([*lines, "\n"], delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if done < len(lines) < reader.line_num:
                raise TableError(above + done + 1, "a quote is never closed")
            yield above + done + 1, [cell.strip() for cell in cells]
            done = reader.line_num
    except csv.Error:
        raise TableError(above + done + 1, "a cell is too long; is a quote not closed?") from None


def _find_header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that names time, x and y, with its separator and its cells."""
    best: tuple[int, set[str], list[str]] | None = None
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    for number, line in islice(filled, MOST_PREAMBLE + 1):
        for separator in SEPARATORS:
            text = line[:20_000].lstrip("#%")
            if separator == " ":  # a unit stays with its name
                text = re.sub(r"(?<=\S) (?=[(\[])", "", text)
            try:
                _, cells = next(_rows([text], separator, 0))
            except TableError:
                continue
            names = [_name_and_unit(cell)[0] for cell in cells]
            roles = {_ROLES.get(name) or _LAST_RESORTS.get(name) for name in names}
            missing = {"time", "x", "y"} - roles
            if not missing:
                return number, separator, cells
            if best is None or len(missing) < len(best[1]):
                best = number, missing, names
    if best is None:
        raise TableError(1, "the file is empty")
    number, missing, names = best
    if len(missing) == 3:
        raise TableError(number, "there is no header; name the columns, as in time,id,x,y")
    frames = "time" in missing and any(name.startswith("frame") for name in names)
    hint = "; divide the frame numbers by the frame rate" * frames
    raise TableError(number, f"the header has no column {' or '.join(sorted(missing))}{hint}")


def _name_and_unit(title: str) -> tuple[str, str]:
    """As in ``Pos X (mm)``, ``t/s`` and ``time_ms``."""
    title = unicodedata.normalize("NFKC", title[:100]).casefold()
    if marked := re.fullmatch(r"([^(\[/]+)[(\[/]([^)\]]*)[)\]]?", title):
        return "".join(re.findall(r"[^\W_]+", marked[1])), marked[2].strip()
    words = re.findall(r"[^\W_]+", title)
    if len(words) > 1 and (words[-1] in SECONDS or words[-1] in METRES):
        name = "".join(words[:-1]).removesuffix("in")
        if words[-1] in (SECONDS if _ROLES.get(name) == "time" else METRES):
            return name, words[-1]
    return "".join(words), ""


def _columns(header: Sequence[str], line: int) -> dict[str, tuple[int, Column]]:
    found: dict[str, tuple[int, Column]] = {}
    for roles in (_ROLES, _LAST_RESORTS):
        settled = set(found)
        for index, title in enumerate(header):
            name, unit = _name_and_unit(title)
            if (role := roles.get(name)) is None or role in settled:
                continue
            if role in found:
                both = f"{shown(found[role][1].title)} and {shown(title)}"
                raise TableError(line, f"{both} could both be the {role}; rename or remove one")
            units = SECONDS if role == "time" else METRES
            plain = role == "id" or not unit or unit == "utc" or ":" in unit
            if not plain and unit not in units:
                si = "seconds" if role == "time" else "metres"
                raise TableError(line, f"column {shown(title)}: unknown unit; convert it to {si}")
            found[role] = index, Column(title, units.get(unit), [])
    return found
