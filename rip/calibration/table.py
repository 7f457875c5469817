"""Reads tables as instruments and spreadsheets save them: CGATS, CSV and CxF."""

import csv
import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rip.core.errors import InputError
from rip.core.files import StrPath, read_text
from rip.core.raster import Array
from rip.core.values import frozen

_TOKEN = re.compile(r'"+([^"]*)"+|(#.*)|([^\s"]+)')
_EMPTY_QUOTES = re.compile(r'(?<!\S)(?:"")+(?!\S)')
_COMMENT = re.compile(r'\s*"?#(?!\d+"?[\t;,|])')  # Not a patch named #7.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_FORMAT_MARK = re.compile(r'^[ \t"]*BEGIN_DATA_FORMAT', re.MULTILINE | re.IGNORECASE)
_SEPARATOR_AFTER_MARK = re.compile(r'"?\s*+(?:#.*\n)?[\w "]*+([,;])')
_MAX_TITLE_LINES = 50
_RECORD_LINE = re.compile(r'[\s"#]*(RIP_\w+)[\s",;|]+([^",;|\t]*)')

HEADING = "(heading)"
"""The keyword under which a CSV file's titles and column heads are kept as they were written."""

Row = tuple[int, list[str]]
"""A line's number in the file, and its cells."""


@frozen
class DataTable:
    """A parsed table. Column names are in capitals, with `_` between words, and have no units."""

    name: str
    keywords: Mapping[str, str]
    columns: Sequence[str]
    rows: Sequence[Row]
    row_word: str = "line"  # What a row's number counts.

    def where(self, row: int) -> str:
        """The file and the place in it, for a message."""
        return f"{self.name}: {self.row_word} {self.rows[row][0]}"

    def find(self, *names: str) -> int | None:
        """The index of the first of these columns that the table has."""
        return next((self.columns.index(name) for name in names if name in self.columns), None)

    def texts(self, place: int) -> list[str]:
        return [_cell(cells, place) for _, cells in self.rows]

    def numbers(self, places: Sequence[int]) -> Array:
        """Some columns as (row, column)."""
        values = np.empty((len(self.rows), len(places)))
        for count, (row, (_, cells)) in enumerate(zip(values, self.rows, strict=True)):
            row[:] = [number(_cell(cells, place)) for place in places]
            if np.isnan(row).any():
                place = places[int(np.isnan(row).argmax())]
                text = _cell(cells, place)
                what = f"{text!r:.30}, not a number" if text else "empty"
                raise InputError(f"{self.where(count)}: {self.columns[place]} is {what}")
        return values


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def number(text: str) -> float:
    """A number with a decimal point or comma and perhaps a percent sign; else NaN."""
    plain = text.replace(",", ".").replace("−", "-").removesuffix("%").strip()
    value = float(plain) if len(plain) < 64 and _NUMBER.fullmatch(plain) else math.nan
    return value if abs(value) < 1e9 else math.nan


def read_table(path: StrPath, is_header: Callable[[Sequence[str]], bool]) -> DataTable:
    """The first table in a file. `is_header` tells a CSV file's column names from its title."""
    return parse_table(read_text(path), str(path), is_header)


def parse_table(text: str, name: str, is_header: Callable[[Sequence[str]], bool]) -> DataTable:
    if not text.strip():
        raise InputError(f"{name}: the file is empty")
    if "\0" in text:
        raise InputError(f"{name}: not a text file; export the readings as CGATS or CSV")
    if text.lstrip().startswith("<"):
        from rip.calibration.cxf import parse_cxf

        return parse_cxf(text, name)
    is_cgats = _FORMAT_MARK.search(text)
    table = _cgats(text, name) if is_cgats else _csv(text, name, is_header)
    if not table.rows:
        raise InputError(f"{name}: the table has no rows")
    for line, cells in table.rows:
        # A spreadsheet leaves out the last cells of a row when they are empty.
        if len(cells) > len(table.columns) or (is_cgats and len(cells) < len(table.columns)):
            raise InputError(
                f"{name}: line {line}: {len(cells)} values for {len(table.columns)} columns"
            )
    return table


def _column(name: str) -> str:
    without_unit = re.sub(r"[(\[][^(\[]*[)\]]$", "", name.strip())
    words = re.findall(r"[A-Z0-9]+", re.sub("[Δ∆]", "DELTA_", without_unit).upper())
    return "_".join(words) or "PERCENT" * ("%" in name)


def _cgats(text: str, name: str) -> DataTable:
    """Parse CGATS, ignoring its stated counts, which are often wrong after editing."""
    keywords: dict[str, str] = {}
    columns: list[str] = []
    rows: list[Row] = []
    part = "keywords"
    split = _cgats_splitter(text)
    for line, content in enumerate(text.split("\n"), 1):
        if not (cells := split(content, len(columns) if part == "data" else 0)):
            continue
        first = cells[0].upper()
        if part == "data":
            if first.startswith("END_DATA"):
                return DataTable(name, keywords, columns, _joined(rows, len(columns)))
            rows.append((line, cells))
        elif part == "format" or first == "BEGIN_DATA_FORMAT":
            names = [_column(cell) for cell in cells]
            part = "keywords" if "END_DATA_FORMAT" in names else "format"
            columns += [column for column in names if not column.endswith("_DATA_FORMAT")]
        elif first == "BEGIN_DATA":
            part = "data"
        else:
            keyword, _, value = " ".join(cells).partition(" ")
            keyword, value = keyword.upper(), value.strip(' "')
            if keyword == "WEIGHTING_FUNCTION":  # It stands twice: for illuminant and observer.
                value = f"{keywords.get(keyword, '')} | {value}"
            keywords[keyword] = value
    missing = {"keywords": "BEGIN_DATA", "format": "END_DATA_FORMAT", "data": "END_DATA"}[part]
    raise InputError(f"{name}: the file is cut short: it has no {missing}")


def _cgats_splitter(text: str) -> Callable[[str, int], list[str]]:
    """A spreadsheet may have saved the file with commas or semicolons between its cells.

    It keeps a line whose values were parted by spaces in one cell.
    """
    mark = _FORMAT_MARK.search(text)
    separator = _SEPARATOR_AFTER_MARK.match(text, mark.end()) if mark else None

    def split(line: str, width: int) -> list[str]:
        if separator:
            cells = _values(line, separator[1], width)
            if len(cells) != 1:
                return cells
            line = cells[0]
        tokens = line.split()
        if '"' in line or "#" in line:
            found = _TOKEN.findall(_EMPTY_QUOTES.sub('" "', line))
            tokens = [(quoted or bare).strip() for quoted, comment, bare in found if not comment]
        if tokens and len(tokens) != width and len(cells := _cells(line, "\t")) == width:
            return cells  # Between tabs, a name may be empty or hold spaces.
        return tokens

    return split


def _joined(rows: list[Row], width: int) -> list[Row]:
    """CGATS lets a row run over several lines. Rows that do not add up stay as they were."""
    joined: list[Row] = []
    for line, cells in rows:
        if joined and len(joined[-1][1]) + len(cells) <= width:
            joined[-1][1].extend(cells)
        else:
            joined.append((line, list(cells)))
    return joined


def _values(line: str, separator: str, width: int) -> list[str]:
    """The cells before a comment. A `#` inside the row is part of a name, or of `#DIV/0!`."""
    if _COMMENT.match(line):
        return []
    if "#" in line and len(cells := _cells(line.partition("#")[0], separator)) >= width:
        return cells
    return _cells(line, separator)


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip('"') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _csv(text: str, name: str, is_header: Callable[[Sequence[str]], bool]) -> DataTable:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(',;\t |"')]
    for start, (_, header) in enumerate(lines[:_MAX_TITLE_LINES], 1):
        separator = _separator(header)
        heads = _cells(header, separator)
        # A title's words may be names of columns too, but no row of numbers matches them.
        rows_below = (_cells(line, separator) for _, line in lines[start : start + 3])
        is_title = separator == " " and all(len(row) != len(heads) for row in rows_below)
        if not is_title and is_header([_column(cell) for cell in heads]):
            break
    else:
        start, separator, heads = _two_columns([line for _, line in lines], name)
    columns, heading = list(map(_column, heads)), [line for _, line in lines[:start]]
    keywords = {found[1]: found[2].strip() for found in map(_RECORD_LINE.match, heading) if found}
    keywords[HEADING] = " | ".join(line for line in heading if not _RECORD_LINE.match(line))
    split = ((n, _values(line, separator, len(heads))) for n, line in lines[start:])
    rows = [(n, cells) for n, cells in split if cells and cells != heads]
    if rows and all(math.isnan(number(cell)) for cell in rows[0][1]):  # A row of units.
        del rows[0]
    filled = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
    return DataTable(name, keywords, [c * (p in filled) for p, c in enumerate(columns)], rows)


def _separator(line: str) -> str:
    return max("\t;,|", key=line.count) if re.search("[\t;,|]", line) else " "


def _two_columns(lines: list[str], name: str) -> tuple[int, str, list[str]]:
    """Where a list of pairs of numbers starts, its separator, and its heads if it has any."""
    for separator in "\t;|, ":
        cells = [_values(line, separator, 2) for line in lines[: _MAX_TITLE_LINES + 3]]
        pairs = [len(row) == 2 and not math.isnan(sum(map(number, row))) for row in cells]
        for first in range(len(pairs) - 2):
            if all(pairs[first : first + 3]):
                start = first  # A row above that starts with a number is data, however damaged.
                while start and cells[start - 1] and not math.isnan(number(cells[start - 1][0])):
                    start -= 1
                above = [row for row in cells[:start] if len(row) == 2]
                return start, separator, above[-1] if above else ["column 1", "column 2"]
    raise InputError(
        f"{name}: neither CGATS nor CSV with known column names, such as C,M,Y,K,L,a,b"
    )
