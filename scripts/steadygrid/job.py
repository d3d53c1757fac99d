"""The frame around one stage's work: its log, and plain messages in place of tracebacks."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from steadygrid.errors import SteadygridError


@contextmanager
def job(study: str, log_file: str) -> Iterator[None]:
    to_file = logging.FileHandler(log_file, "w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    to_terminal = logging.StreamHandler()
    to_terminal.setLevel(logging.INFO)
    to_terminal.setFormatter(logging.Formatter(f"{study}: %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[to_file], force=True)
    logging.captureWarnings(True)
    warnings.filterwarnings("ignore", "pandas infers the `str` dtype", FutureWarning)
    logger = logging.getLogger("steadygrid")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(to_terminal)
    try:
        yield
    except SteadygridError as error:
        logger.error("Error: %s", error)
        sys.exit(1)
    except Exception:
        logging.exception("The job failed.")
        raise
