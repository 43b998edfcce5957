"""What there is to choose from."""

import json
from typing import Any, NamedTuple

from . import _native
from ._keywords import Path
from ._scene import Scene, column_names, source_name
from ._spelling import text_of


class Entry(NamedTuple):
    """One code of a file. It has either a scene, or the error that keeps it from being used."""

    name: str
    scene: Scene | None
    error: str | None
    warnings: list[str]


def entries(file: Path | None = None, *, columns: str | None = None) -> list[Entry]:
    """The built-in codes, or all the entries of a file."""
    listed = _native.entries(None if file is None else source_name(file), column_names(columns))
    return [
        Entry(name, Scene(scene) if scene else None, error, warnings)
        for name, scene, error, warnings in listed
    ]


class PaletteEntry(NamedTuple):
    """One palette of a pack. It has either colours such as ``"#ffd166"``, or an error."""

    name: str
    colors: list[str] | None
    error: str | None


def palettes(file: Path | None = None, *, output: Path | None = None) -> list[PaletteEntry]:
    """The built-in palettes, or those of any file that `render`'s `palette` takes.

    output: Also draw them as a sheet in this file.
    """
    sheet = None if output is None else text_of("output", output)
    return [
        PaletteEntry(*found) for found in _native.palettes(None if file is None else source_name(file), sheet)
    ]


def devices() -> list[dict[str, Any]]:
    """The GPU adapters, each with its ``number`` for the keyword `adapter`, and then the CPU."""
    return [json.loads(device) for device in _native.devices()]


def variations() -> dict[str, dict[str, float]]:
    """The variations that flames can use, each with its parameters and their defaults."""
    return {name: dict(parameters) for name, parameters in _native.variations()}
