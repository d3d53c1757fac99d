"""Imports a case of any supported format."""

from pathlib import Path

import pypsa

from steadygrid.config.schema import Network
from steadygrid.inputs.matpower_file import read_case
from steadygrid.inputs.matpower_network import to_network
from steadygrid.inputs.pglib_file import is_pglib
from steadygrid.inputs.pglib_network import pglib_network


def import_network(path: Path, settings: Network, classes_file: Path) -> pypsa.Network:
    if is_pglib(path):
        return pglib_network(path, classes_file)
    return to_network(read_case(path), settings.default_ratings, classes_file)
