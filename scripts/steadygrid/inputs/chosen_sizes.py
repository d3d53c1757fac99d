"""Takes over the sizes that a planning study has chosen."""

from io import StringIO
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from steadygrid.config.messages import explain
from steadygrid.config.schema import Storage, Study
from steadygrid.errors import InputError
from steadygrid.inputs.text import decoded

_COLUMNS = ["site", "bus", "power_mw", "energy_mwh"]


def with_chosen_sizes(study: Study, path: Path, buses: pd.Index) -> Study:
    """`study` with the rows of a `sizing.csv` as its sites."""
    try:
        table = pd.read_csv(StringIO(decoded(path.read_bytes())), dtype=str, keep_default_na=False, index_col=False)
        table = table.rename(columns=lambda name: name.strip().lower())[_COLUMNS].map(str.strip)
    except (KeyError, ValueError):
        raise InputError(f"{path}: give a sizing.csv with commas between the columns {', '.join(_COLUMNS)}") from None
    table = table[table.ne("").any(axis=1)]
    # Undo the apostrophe that keeps a spreadsheet from reading a name as a formula.
    sites = table.assign(name=table.site.str.replace(r"^'(?=[=+\-@])", "", regex=True)).drop(columns="site")
    for site in sites[~sites.bus.isin(buses)].itertuples():
        raise InputError(f"{path}: site '{site.name}' is at bus '{site.bus}', which the case lacks; use its own case")
    try:
        storage = Storage(**study.storage.model_dump() | {"sites": sites.to_dict("records"), "duration_hours": None})
    except ValidationError as error:
        raise InputError("{}: {}: {}".format(path, *explain(error, Storage))) from None
    return study.model_copy(update={"storage": storage})
