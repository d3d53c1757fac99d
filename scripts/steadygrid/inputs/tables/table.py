"""A sheet as named columns over rows of data."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from steadygrid.config.messages import nearest
from steadygrid.errors import InputError
from steadygrid.inputs.tables.cells import Cell, Row, Sheet
from steadygrid.inputs.tables.numbers import is_missing, is_number, number

_UNIT_ROW = re.compile(r"[(\[]?\s*(|[kmg]wh?|m/s|km/h|mph|knots|kn|utc|[-%]|°?c|hpa|deg\w*|°)\s*[)\]]?", re.IGNORECASE)
_SRW_FIELDS = {"temperature", "pressure", "speed", "direction"}


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).lower())


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


@dataclass
class Table:
    sheet: Sheet
    names: list[str]
    rows: list[Row]
    first_year: int | None = None
    """Of an `.srw` file, which has no stamps."""
    notes: list[str] = field(default_factory=list)

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def fault(self, row: int, column: int | None, problem: str) -> InputError:
        place = "" if column is None else f", column '{self.names[column]}'"
        return InputError(f"{self.sheet.path}, row {self.rows[row].number}{place}: {problem}")

    def numbers(self, column: int, mark: str) -> np.ndarray:
        values = np.zeros(len(self.rows))
        for row, cell in enumerate(self.cells(column)):
            try:
                values[row] = number(cell, mark)
            except ValueError:
                problem = f"'{cell}' is not a number with '{mark}' for decimals; correct it, or leave the cell empty"
                raise self.fault(row, column, problem) from None
        return values

    def find(self, wanted: str, among: list[int]) -> int:
        """The column of that name, with or without the unit in its header."""
        for spelling in (key, lambda name: key(re.sub(r"[(\[].*?[)\]]", "", name))):
            found = [column for column in among if spelling(self.names[column]) == key(wanted)]
            if len(found) > 1:
                raise InputError(f"{self.sheet.path}: {len(found)} columns are named '{wanted}'; rename all but one")
            if found:
                return found[0]
        raise InputError(
            f"{self.sheet.path}: there is no column '{wanted}'; {nearest(wanted, [self.names[i] for i in among])}"
        )

    def refuse_long_rows(self) -> None:
        for index, row in enumerate(self.rows):
            if len(row.cells) > len(self.names):
                problem = (
                    f"it has {len(row.cells)} cells under {len(self.names)} headings; quote any that hold the separator"
                )
                raise self.fault(index, None, problem)


def _is_word(cell: Cell) -> bool:
    """Text that is no number, stamp or gap."""
    if not isinstance(cell, str) or is_missing(cell) or is_number(cell):
        return False
    return not re.search(
        r"\d:\d\d|\d[-/.]\d+[-/.]\d|\d{8}T|\d[-, ]+[a-zA-Z]{3,9}[-,. ]+\d\d|^[a-zA-Z]{3,9}\.? \d\d?,? \d{4}", cell
    )


def series_table(sheet: Sheet) -> Table:
    """The data are the rows that look like most; titles, metadata and the header stand before them."""
    if srw := _srw(sheet):
        return srw
    rows = sheet.rows
    sample = rows[len(rows) // 2 :: max(len(rows) // 400, 1)]
    words = Counter(i for row in sample for i, cell in enumerate(row.cells) if _is_word(cell))
    usual = {i for i, count in words.items() if count > len(sample) / 2}
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]

    def odd_words(row: Row) -> int:
        return sum(_is_word(cell) for i, cell in enumerate(row.cells) if i not in usual)

    def is_header(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell != ""]
        # Columns may be named by numbers, but a spoilt row of data must not pass for a header.
        named = row is rows[0] or not any(map(is_number, filled)) or re.search("date|time|year|hour", key(filled[0]))
        return len(row.cells) >= width and odd_words(row) > 0 and _is_word(filled[0]) and bool(named)

    headers = [i for i, row in enumerate(rows[: min(60, len(rows) - 1)]) if is_header(row)]
    headers = [i for i in headers if not all(_UNIT_ROW.fullmatch(text_of(cell)) for cell in rows[i].cells)] or headers
    if not headers:
        if odd_words(rows[0]) or len(rows) < 2:
            raise InputError(f"{sheet.path}: no table was found; give a header, and under it a row for each step")
        table = Table(sheet, [f"column {i + 1}" for i in range(width)], rows)
        table.refuse_long_rows()
        return table

    last = [key(cell) for cell in rows[headers[-1]].cells]
    header = next(i for i in headers if [key(cell) for cell in rows[i].cells] == last)
    names, body = [text_of(cell) for cell in rows[header].cells], rows[header + 1 :]
    if all(_UNIT_ROW.fullmatch(text_of(cell)) for cell in body[0].cells):
        units = [text_of(cell).strip("()[] ") for cell in body[0].cells] + [""] * len(names)
        names, body = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)], body[1:]
    body = [
        row
        for row in body
        if [key(cell) for cell in row.cells] != last and re.search(r"[^-=|:+ ]", "".join(map(str, row.cells)))
    ]
    table = Table(sheet, names, body)
    while body and _is_word(next(cell for cell in body[-1].cells if cell != "")) and odd_words(body[-1]):
        table.notes.append(f"Row {body.pop().number} is not data, and is left out.")
    if not body:
        raise InputError(f"{sheet.path}: there is a header but no data; add a row for each step")
    table.refuse_long_rows()
    return table


def _srw(sheet: Sheet) -> Table | None:
    """SAM's wind resource format: a line on the site, one on the source, then fields, units and heights."""
    for i, row in enumerate(sheet.rows[:-3][:12]):
        if i >= 2 and {key(cell) for cell in row.cells} <= _SRW_FIELDS and all(map(is_number, sheet.rows[i + 2].cells)):
            columns = zip(row.cells, sheet.rows[i + 1].cells, sheet.rows[i + 2].cells, strict=False)
            year = text_of([*sheet.rows[i - 2].cells, *[""] * 5][4])
            names = [f"{name} at {text_of(height)}m ({unit})" for name, unit, height in columns]
            table = Table(sheet, names, sheet.rows[i + 3 :], int(year) if re.fullmatch(r"[12]\d{3}", year) else 2001)
            table.refuse_long_rows()
            return table
    return None
