"""Tables as text, whatever their encoding and separator."""

import csv
import re
from collections import Counter
from io import StringIO
from pathlib import Path

from steadygrid.errors import InputError
from steadygrid.inputs.tables.cells import Sheet, rows_of
from steadygrid.inputs.text import table_text

_SEPARATORS = ("\t", ";", "|", ",")


def read_delimited(path: Path, content: bytes, encoding: str | None) -> Sheet:
    text, notes = table_text(content, encoding)
    lines, comments = re.split(r"\r\n|\r|\n", text), []
    for number, line in enumerate(lines):
        if line.lstrip().startswith(("#", '"# ')):
            comments.append(line.strip(' \t"#'))
            lines[number] = ""
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator([line for line in lines if line.strip()])
    if separator == " ":
        return Sheet(path, rows_of(enumerate(map(_words, lines), 1)), separator, tuple(comments), tuple(notes))
    reader = csv.reader(StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        rows = rows_of((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; save the table as CSV or Excel") from None
    return Sheet(path, rows, separator, tuple(comments), tuple(notes))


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
