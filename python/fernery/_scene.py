"""Scenes, and what makes one from another."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error, warn
from ._keywords import (
    BlendKeywords,
    ExportKeywords,
    InfoKeywords,
    Path,
    SceneKeywords,
    StepKeywords,
    TransformKeywords,
)
from ._spelling import constant_text, numbers_of, spell, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

Source: TypeAlias = Union["Scene", Path, ArrayLike]

# The longer side of the picture in a notebook, and its samples for each pixel.
NOTEBOOK_SIDE = 480
NOTEBOOK_SAMPLES = 128


class Scene:
    """One or more fractals, with their colours and any settings. It never changes, and it pickles.

    ``Scene(source)`` takes a built-in name, a file of any format that Fernery reads, ``"FILE#ENTRY"``,
    or rows of numbers. In a notebook a scene shows its picture.

    columns: What a table's columns hold, such as ``"a,b,e,c,d,f,p"``. Every call that reads a file takes it.
    """

    def __init__(self, source: Source | _native.Scene, *, columns: str | None = None) -> None:
        self._native: _native.Scene = native_scene(source, columns)

    @staticmethod
    def load(source: Path, *, columns: str | None = None) -> Scene:
        """Read a built-in code, a file, or ``"FILE#ENTRY"``."""
        return Scene(source_name(source), columns=columns)

    @staticmethod
    def from_maps(rows: ArrayLike) -> Scene:
        """Build a code from rows of ``a, b, c, d, e, f, p``: x' = a x + b y + e, y' = c x + d y + f.

        The weights p are scaled to sum to 1. Without them, they go by the maps' determinants. A 3-D map
        is its matrix by rows, its offset, and then any weight.
        """
        array = numbers_of("rows", rows)
        if array.ndim != 2:
            raise Error(f"a code is rows of a, b, c, d, e, f, p; this has the shape {array.shape}", "input")
        return Scene(_native.Scene.from_maps(array.tolist()))

    @staticmethod
    def from_formulas(*formulas: str | Sequence[str], **constants: complex | str) -> Scene:
        """Build a code with a map for each formula: a text in z, or a pair of texts in x and y.

        >>> rabbit = Scene.from_formulas("sqrt(z - c)", "-sqrt(z - c)", c=-0.123 + 0.745j)
        """
        pairs = [formula if isinstance(formula, (list, tuple)) else [formula] for formula in formulas]
        texts = [[text_of("formulas", text) for text in pair] for pair in pairs]
        named = [(name, constant_text(name, value)) for name, value in constants.items()]
        return Scene(_native.Scene.from_formulas(texts, named))

    @staticmethod
    def from_text(text: str | bytes) -> Scene:
        """Read the content of a file, such as a flame's XML. No file that it names is opened."""
        content = text if isinstance(text, bytes) else text_of("text", text).encode()
        return Scene(_native.Scene.from_bytes(content))

    @property
    def name(self) -> str:
        """The name that its file gives it, or else the file's own."""
        return self._native.name()

    @property
    def maps(self) -> NDArray[np.float64]:
        """A row for each map: its matrix, offset and weight. A flame's variations are left out."""
        return np.array(self._native.rows())

    def with_settings(self, **keywords: Unpack[SceneKeywords]) -> Scene:
        """The scene with these keywords of `render` stored in it, to be saved or shown with them."""
        return Scene(self._native.changed(spell(keywords)))

    def transform(self, **steps: Unpack[StepKeywords]) -> Scene:
        """As `fernery.transform`."""
        return Scene(self._native.transformed(spell(steps)))

    def save(self, path: Path, form: Literal["matrix", "optical", "difference", "points"] = "matrix") -> None:
        """Write a .toml, .csv, .ifs or .flame file. `form` is how a .toml file gives each map."""
        self._native.save(text_of("path", path), text_of("form", form))

    def to_toml(self) -> str:
        """The text of its scene file, which `from_text` reads back with every digit."""
        return self._native.to_toml()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scene) and self.to_toml() == other.to_toml()

    def __hash__(self) -> int:
        return hash(self.to_toml())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": self.to_toml()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _native=Scene.from_text(state["_native"])._native)

    def __repr__(self) -> str:
        counts = self._native.map_counts()
        content = f"{len(counts)} fractals" if len(counts) > 1 else f"{counts[0]} map{'s' * (counts[0] > 1)}"
        return f"<fernery.{type(self).__name__} {self.name!r}: {content}>"

    def _repr_png_(self) -> bytes | None:
        """A small picture, however large and slow a one the scene asks for."""
        stored = dict(self._native.settings())
        shape = np.ones(2)
        if "size" in stored:
            shape = np.array(stored["size"].split("x"), float)
        elif box := stored.get("window", stored.get("frame")):
            shape = np.diff(np.array(box.split(","), float))[::2]
        size = np.maximum(shape / shape.max() * NOTEBOOK_SIDE, 1).round().astype(int)
        is_chaos = stored.get("method", "chaos") == "chaos"
        samples = size.prod() * NOTEBOOK_SAMPLES if is_chaos else None
        try:
            return _native.png(self._native, spell({"size": size, "samples": samples, "depth": 8}))
        except Error as error:
            warn(f"the scene cannot be shown: {error}")
            return None


def source_name(source: object) -> str:
    """A source as the library names it. A path always means a file, even one called ``fern``."""
    name = text_of("source", source)
    return name if isinstance(source, str) or os.path.dirname(name) else os.path.join(os.curdir, name)


def column_names(columns: object) -> str | None:
    return None if columns is None else text_of("columns", columns)


def native_scene(source: Source | _native.Scene, columns: str | None = None) -> _native.Scene:
    if isinstance(source, _native.Scene):
        return source
    if isinstance(source, Scene):
        return source._native
    if isinstance(source, (str, bytes, os.PathLike)):
        return _native.Scene.load(source_name(source), column_names(columns))
    if columns is not None:
        raise Error("`columns` is for files; put an array's columns in the order a, b, c, d, e, f, p")
    if not (hasattr(source, "__array__") or hasattr(source, "__len__")):
        raise Error(
            f"a source is a name, a path, a Scene or rows of numbers, not this {type(source).__name__}"
        )
    return Scene.from_maps(source)._native


def native_sources(sources: Sequence[Any]) -> list[_native.Scene | str]:
    """A file goes by its name, since it may hold many entries and their times."""
    return [
        source_name(source) if isinstance(source, (str, bytes, os.PathLike)) else native_scene(source)
        for source in _spread(sources)
    ]


def _spread(sources: Sequence[Any]) -> Sequence[Any]:
    """One list of sources, as opposed to one code's rows, stands for its items."""
    if len(sources) != 1 or not isinstance(sources[0], (list, tuple)):
        return sources

    def is_row(item: object) -> bool:
        if isinstance(item, (list, tuple)):
            return all(np.isscalar(number) for number in item)
        return getattr(item, "ndim", None) == 1

    return sources if any(map(is_row, sources[0])) else sources[0]


def transform(source: Source, **steps: Unpack[TransformKeywords]) -> Scene:
    """Move the picture by rewriting its code. The steps apply in the order written.

    >>> leaning = transform("fern", rotate=30, scale=2)

    translate: ``(h, v)``.
    scale: A factor, or ``(sx, sy)``.
    rotate: Degrees counter-clockwise about the origin, or ``(degrees, x, y)``.
    shear: ``(kx, ky)``.
    reflect: Across ``"x"``, ``"y"``, ``"diagonal"`` or ``"antidiagonal"``.
    matrix: ``(a, b, c, d, e, f)``.
    mother: ``(scale, degrees, j, tx, ty)``, where j is -1 for a mirror image.
    fit, fit_inside: Into ``(xmin, xmax, ymin, ymax)``, stretched or not.
    rotate_x, rotate_y: Degrees, for a 3-D code.
    """
    return Scene(native_scene(source, steps.pop("columns", None)).transformed(spell(steps)))


def blend(*sources: Source, **keywords: Unpack[BlendKeywords]) -> Scene:
    """Combine two or three affine codes whose walkers share one random sequence.

    >>> leaf = blend("fern", "maple", mix=(0.7, 0.3))

    mix: The factor on each walker in the sum. ``union=True`` is their average, and ``difference=True``
        is ``(1, -1)``.
    offset: ``(x, y)``, added to the sum.
    on: Plot the first walker, and replace it by the sum after these of its maps, numbered from 1.
    after: Replace it only if its previous map was one of these.
    """
    columns = keywords.pop("columns", None)
    return Scene(_native.blend([native_scene(source, columns) for source in sources], spell(keywords)))


def export(source: Source, output: Path, **keywords: Unpack[ExportKeywords]) -> None:
    """Write a code's points, or an iterate of a shape as a figure or a solid.

    points: So many points with their colours, to a .csv, .npy or .ply file.
    iterate: The Nth image of a shape. A planar code goes to .svg or .json, and a 3-D one to .stl, .obj or
        .ply. In an .svg file, a list of them stand side by side.
    start: That shape: ``"hull"``, ``"box"`` or ``"segment"``.
    axes, color_by_map: For a figure.
    overlap: Enlarge each piece of a solid by this part, so that a print holds together.
    seed, palette, weights: For points.
    max_size: Refuse a file that could be larger than this. The default is ``"1G"``.
    """
    scene = native_scene(source, keywords.pop("columns", None))
    _native.export(scene, text_of("output", output), spell(keywords))


def info(source: Source, **keywords: Unpack[InfoKeywords]) -> dict[str, Any]:
    """What follows from a code, as ``fernery info --json`` gives it. A value that does not exist is None.

    >>> round(info("sierpinski")["dimension"]["similarity"], 3)
    1.585

    size: The image size that feedback passes are counted for.
    plot: Also draw the fixed points, contours and copies in this .svg file.
    """
    scene = native_scene(source, keywords.pop("columns", None))
    facts: dict[str, Any] = json.loads(_native.info(scene, spell(keywords)))
    return facts
