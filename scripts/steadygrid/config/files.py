"""Traces a setting to the configuration file that holds it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml


def file_that_sets(files: Iterable[Path | str], *keys: str) -> str:
    """The last of `files` that has the nested key."""
    for path in reversed(list(files)):
        node: Any = yaml.safe_load(Path(path).read_bytes())
        for key in keys:
            if not isinstance(node, dict) or key not in node:
                break
            node = node[key]
        else:
            return str(path)
    return "the command line"
