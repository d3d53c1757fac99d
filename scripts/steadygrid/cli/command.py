"""The `steadygrid` command."""

import argparse
import json
import logging
import os
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from steadygrid import __version__
from steadygrid.config.files import check_syntax
from steadygrid.config.messages import explain
from steadygrid.config.schema import Network
from steadygrid.config.source import Format, Source
from steadygrid.errors import InputError, SteadygridError
from steadygrid.paths import WORKFLOW, own_or_shipped

STUDY_FILE = "steadygrid.yaml"


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    try:
        if argv[:1] == ["run"]:
            return _run(argv[1:])
        arguments = _parser().parse_args(argv)
        print(_init(Path(arguments.file)) if arguments.command == "init" else json.dumps(_inspect(arguments), indent=2))
    except SteadygridError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("steadygrid", description="Size and operate grid storage under frequency limits.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "run", help=f"build the studies of {STUDY_FILE}, or of --configfile; takes Snakemake's arguments"
    )
    commands.add_parser("init", help="write a study file to start from").add_argument(
        "file", nargs="?", default=STUDY_FILE
    )
    inspect = commands.add_parser("inspect", help="print as JSON what is understood of a file")
    inspect.add_argument("kind", choices=["case", "units", "load", "wind", "ramps"])
    inspect.add_argument("file")
    for name, field in Format.model_fields.items():
        flag: dict[str, Any] = {"nargs": "+", "action": "extend"} if name == "select" else {}
        if field.annotation in (bool, bool | None):
            flag = {"nargs": "?", "const": "true", "metavar": "true|false"}
        inspect.add_argument(f"--{name.replace('_', '-')}", help=field.description, **flag)
    inspect.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="IMAGE",
        help="Draw a series as it is understood; by default to FILE.png.",
    )
    inspect.add_argument("--quantile", type=float, default=0.999, help="Of the drops, for ramps.")
    inspect.add_argument("--units", metavar="FILE", help="A unit table, for a case.")
    inspect.add_argument("--dynamics", metavar="FILE", help="A PSS/E .dyr file, for a case.")
    inspect.add_argument(
        "--ignore", nargs="+", action="extend", metavar="ENTRY", help="What a case may go without, as network.ignore."
    )
    return parser


def _run(arguments: list[str]) -> int:
    def given(*flags: str) -> bool:
        return any(argument.startswith(flags) for argument in arguments)

    cut = arguments.index("--") if "--" in arguments else len(arguments)
    folder = Path(_known_options(arguments[:cut]).directory)
    # These go last, since each would swallow a target that followed it.
    found = [path for path in (folder / STUDY_FILE, Path(STUDY_FILE)) if path.is_file()]
    own_file = ["--configfile", str(found[0])] if found and not given("--configfile") else []
    cores = [] if given("-c", "--cores", "-j", "--jobs", "--profile") else ["--cores", "all"]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    arguments = [own_or_shipped(argument) for argument in arguments]
    # Snakemake's own message on broken YAML names neither the file nor the line.
    for path in _known_options([*arguments[:cut], *own_file]).configfile:
        check_syntax(path)
    # Snakemake and Matplotlib would keep their caches in the home folder, and Numba in the installation.
    cache = str(Path(folder, ".snakemake", "cache").resolve())
    caches = dict.fromkeys(("XDG_CACHE_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR"), cache)
    process = subprocess.Popen(
        [*command, *arguments[:cut], *own_file, *cores, *arguments[cut:]], env=os.environ | caches
    )
    while True:
        # Ctrl-C reaches Snakemake too, which then needs time to stop its jobs.
        with suppress(KeyboardInterrupt):
            return process.wait()


def _known_options(arguments: list[str]) -> argparse.Namespace:
    """Those of Snakemake's that matter here, however they are spelt."""
    parser = argparse.ArgumentParser("steadygrid run", add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "--dir", "-d", default=".")
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    return parser.parse_known_args(arguments)[0]


def _init(path: Path) -> str:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write((WORKFLOW / "config" / "template.yaml").read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a new file in a folder that exists") from None
    return f"Wrote {path}. Edit it, then: steadygrid run{'' if str(path) == STUDY_FILE else f' --configfile {path}'}"


def _inspect(arguments: argparse.Namespace) -> dict[str, Any]:
    # Imported late, so that the other commands do not wait for pandas.
    from steadygrid.cli import inspection

    logging.getLogger("pypsa").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=FutureWarning)
    of_case = {name: value for name in ("units", "dynamics", "ignore") if (value := getattr(arguments, name))}
    if arguments.plot is not None and arguments.kind in ("case", "units"):
        raise InputError("--plot: this draws a series, for `inspect load`, `wind` or `ramps`; remove it")
    if arguments.kind == "case":
        try:
            Network(**of_case)
        except ValidationError as error:
            raise InputError("--{}: {}".format(*explain(error, Network))) from None
        return inspection.case(arguments.file, **of_case)
    for name in of_case:
        raise InputError(f"--{name}: this is for `inspect case`; remove it")
    try:
        source = Source(
            **{name: value for name in Source.model_fields if (value := getattr(arguments, name)) is not None}
        )
    except ValidationError as error:
        place, remedy = explain(error, Source)
        raise InputError(f"--{place.replace('_', '-')}: {remedy}") from None
    if arguments.kind == "units":
        return inspection.units(source)
    image = None if arguments.plot is None else Path(arguments.plot or f"{Path(source.file).name}.png")
    if arguments.kind != "ramps":
        return getattr(inspection, arguments.kind)(source, image)
    if not 0 < arguments.quantile <= 1:
        raise InputError("--quantile: give a number above 0 and up to 1")
    return inspection.ramps(source, arguments.quantile, image)
