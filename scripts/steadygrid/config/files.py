"""Configuration files: whether one can be read, and which holds a setting."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import yaml

from steadygrid.errors import InputError
from steadygrid.paths import WORKFLOW

SHIPPED_FILE = WORKFLOW / "config" / "config.yaml"
_MOST_DEPTH, _MOST_VALUES = 50, 2_000_000


def shipped_config() -> dict[str, Any]:
    return yaml.safe_load(SHIPPED_FILE.read_bytes())


def plain(settings: Any) -> Any:
    """Settings from Python as YAML would give them, and apart from the caller's own objects."""
    if isinstance(settings, Mapping):
        return {key: plain(value) for key, value in settings.items()}
    if isinstance(settings, list | tuple):
        return [plain(value) for value in settings]
    if isinstance(settings, PathLike):
        return fspath(settings)
    # NumPy's numbers and arrays.
    return settings.tolist() if hasattr(settings, "tolist") else settings


def with_nulls(settings: Any, given: Any) -> Any:
    """Snakemake reads all that follows `--config` as text, so where that `given` says null, this makes it so."""
    if isinstance(settings, Mapping) and isinstance(given, Mapping):
        return {key: with_nulls(value, given.get(key)) for key, value in settings.items()}
    if isinstance(settings, list) and settings == given:
        return [with_nulls(value, value) for value in settings]
    return None if settings == given and given in ("null", "Null", "NULL", "~", "") else settings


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


class _Loader(yaml.SafeLoader):
    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except ValueError:
            problem, remedy = f"'{str(node.value)[:40]}' is no valid date or number", "correct it, or put it in quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark, note=remedy) from None


def _check_size(path: str, content: bytes) -> None:
    """Counts the values with every alias written out, without building them."""
    count, sizes, opened = 0, dict[str | None, int](), list[tuple[str | None, int]]()
    for event in yaml.parse(content, yaml.SafeLoader):
        where = f"{path}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.AliasEvent):
            if event.anchor in [anchor for anchor, _ in opened]:
                raise InputError(f"{where}: the alias *{event.anchor} is inside its own anchor; remove it")
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        else:
            count += 1
        if len(opened) > _MOST_DEPTH:
            raise InputError(
                f"{where}: this is nested over {_MOST_DEPTH} deep, which no setting is; check the brackets"
            )
        if count > _MOST_VALUES:
            raise InputError(f"{where}: with its aliases the file has over {_MOST_VALUES:,} values; use fewer of them")


def check_syntax(path: str) -> None:
    try:
        content = Path(path).read_bytes()
        _check_size(path, content)
        yaml.load(content, _Loader)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a study file, or write one with `steadygrid init`") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = error.note or "check brackets and indentation, and use no tabs"
        raise InputError(f"{path}, line {line}: {error.problem}; {remedy}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: this is not UTF-8 text; save it as such") from None
