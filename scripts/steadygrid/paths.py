"""Where the workflow's files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
WORKFLOW = _PACKAGE / "workflow" if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]
"""The folder that holds `config/`: inside an installed wheel, or else the checkout."""
