"""From a file's bytes to its text."""

import codecs
import os
from pathlib import Path

from steadygrid.errors import InputError

MOST_BYTES = 500 * 10**6


def decoded(content: bytes) -> str:
    """UTF-16 or UTF-32 where a byte-order mark says so, else UTF-8, else the Western Windows code page."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII letter.
    for encoding, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[0:200:2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def check_file(path: Path) -> None:
    if not path.is_file() or not os.access(path, os.R_OK):
        raise InputError(f"{path}: there is no such file that can be read; relative paths start at {Path.cwd()}")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(f"{path}: the file has {size // 10**6} MB, and the limit is {MOST_BYTES // 10**6}; split it")


def content_of(path: Path) -> bytes:
    check_file(path)
    return path.read_bytes()
