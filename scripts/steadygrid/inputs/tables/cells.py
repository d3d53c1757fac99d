"""A file's cells, whatever its format, encoding and separator."""

import csv
import re
import unicodedata
import zipfile
from collections import Counter
from datetime import date, datetime, time
from io import BytesIO, StringIO
from pathlib import Path
from typing import NamedTuple

from steadygrid.config.messages import nearest
from steadygrid.errors import InputError
from steadygrid.inputs.text import MOST_BYTES, content_of, decoded

Cell = str | float | datetime | time
_SEPARATORS = ("\t", ";", "|", ",")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a\x00"))


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[Cell]
    """Trimmed, and without the empty ones at the end."""


class Sheet(NamedTuple):
    path: Path
    rows: list[Row]
    """Without the empty ones."""
    separator: str | None
    """None for a workbook."""


def read_sheet(path: Path, sheet: str | None = None) -> Sheet:
    content = content_of(path)
    separator = None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows = _choose(path, _workbook(path, content), sheet)
    else:
        rows, separator = _delimited(path, decoded(content))
    if not rows:
        raise InputError(f"{path}: the file is empty; give a table with a header and rows")
    return Sheet(path, rows, separator)


def _rows(numbered: list[tuple[int, list]]) -> list[Row]:
    rows = []
    for number, raw in numbered:
        cells = [_cell(value) for value in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        # A spreadsheet keeps text from being converted with ="..." or a leading apostrophe.
        text = " ".join(unicodedata.normalize("NFKC", value).translate(_INVISIBLE).split())
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")
    if isinstance(value, datetime | time):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _delimited(path: Path, text: str) -> tuple[list[Row], str]:
    lines = ["" if line.lstrip().startswith("#") else line for line in re.split(r"\r\n|\r|\n", text)]
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator([line for line in lines if line.strip()])
    if separator == " ":
        return _rows([(number, _words(line)) for number, line in enumerate(lines, 1)]), separator
    reader = csv.reader(StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        return _rows([(reader.line_num, cells) for cells in reader]), separator
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; save the table as CSV or Excel") from None


def _words(line: str) -> list[str]:
    return (
        re.split(r"\s{2,}", line.strip())
        if "  " in line.strip()
        else re.split(r" (?!\d\d?:\d\d|[AP]M\b)", line.strip())
    )


def _separator(lines: list[str]) -> str:
    """The first candidate that splits most lines. A comma comes last, since it also marks decimals."""
    sample = lines[:: max(len(lines) // 200, 1)]
    for separator in _SEPARATORS:
        widths = Counter(
            len(next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))) for line in sample
        )
        # A lone column with decimal commas has a header that they do not split.
        if sum(count for width, count in widths.items() if width > 1) > len(sample) / 2:
            lone = (
                separator == ","
                and max(widths) == 2
                and not any("," in line and re.search("[a-zA-Z]", line) for line in lines)
            )
            if not (lone and all(re.fullmatch(r"[-\d.]+(,\d+)?", line.strip()) for line in sample[1:])):
                return separator
    return " " if sum(len(_words(line)) > 1 for line in sample) > len(sample) / 2 else ";"


def _workbook(path: Path, content: bytes) -> dict[str, list[Row]]:
    """Stored values only: no formula or macro is run."""
    import openpyxl
    import xlrd

    try:
        if content.startswith(b"PK"):
            if sum(part.file_size for part in zipfile.ZipFile(BytesIO(content)).infolist()) > 4 * MOST_BYTES:
                raise InputError(f"{path}: the workbook unpacks to over {4 * MOST_BYTES // 10**6} MB; split it")
            sheets = {}
            for page in openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True).worksheets:
                page.reset_dimensions()
                sheets[page.title] = _rows(list(enumerate(page.values, 1)))
            return sheets
        book = xlrd.open_workbook(file_contents=content, logfile=StringIO())

        def value(cell: xlrd.sheet.Cell) -> object:
            if cell.ctype == xlrd.XL_CELL_DATE:
                stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return stamp if float(cell.value) > 1 else stamp.time()
            return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

        return {
            page.name: _rows([(number, list(map(value, row))) for number, row in enumerate(page.get_rows(), 1)])
            for page in book.sheets()
        }
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in many ways, deep inside either library.
        raise InputError(f"{path}: the workbook cannot be read ({error}); save it again as .xlsx or CSV") from None


def _choose(path: Path, sheets: dict[str, list[Row]], wanted: str | None) -> list[Row]:
    if wanted is not None:
        for name, rows in sheets.items():
            if name.lower() == wanted.lower():
                return rows
        raise InputError(f"{path}: there is no sheet '{wanted}'; {nearest(wanted, sheets)}")
    with_data = [
        name
        for name, rows in sheets.items()
        if sum(any(re.match(r"[-\d]", str(cell)) for cell in row.cells) for row in rows) > 1
    ]
    if len(with_data) > 1:
        raise InputError(f"{path}: several sheets hold data; set sheet to one of: {', '.join(with_data)}")
    return sheets[with_data[0]] if with_data else max(sheets.values(), key=len, default=[])
