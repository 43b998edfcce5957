"""Training images on demand."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

from numpy.typing import ArrayLike

from . import _native
from ._errors import Error, OutOfRangeError
from ._keywords import DatasetKeywords, Path, WorkKeywords
from ._scene import Source, native_scene
from ._spelling import numbers_of, spell, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Dataset:
    """FractalDB's labelled images, each drawn when it is asked for, as ``fernery dataset`` would write it.

    >>> data = Dataset(classes=3, search="singular-values", instances=1, size=64)
    >>> image, label = data[207]
    >>> len(data), image.shape, label
    (300, (64, 64, 3), 2)

    Item i is the command's file at place i, when they are sorted by path. Its image is uint8, and its label
    is the place of its class in `classes`. A data set holds only its codes. It pickles, and PyTorch's
    ``DataLoader`` takes it as it is.

    codes: A folder with a CSV of rows a,b,c,d,e,f,p for each class, or a list of sources.
    classes: Search for this many new codes, in place of `codes`.
    search, fill_rate: ``"fill-rate"`` is FractalDB's rule. ``"singular-values"`` is instant.
    variations: A CSV file, or rows, of six multipliers for a to f. The default is the standard 25.
    instances: Pictures of each variation, each in four flips. The default is 10, or 1 in a point mode.
    mode: ``"patch_gray"``, ``"patch_color"``, ``"point_gray"`` or ``"point_color"``.
    size, pad, samples, seed: The defaults are 362, 6, 200,000 and 0.
    device: ``"cpu"``, or ``"reference"`` for one orbit in f64.
    transform, target_transform: Functions for each image and each label, as in torchvision.
    rgb, format, per_tar: How `save` stores the set.
    """

    def __init__(
        self,
        codes: Path | Iterable[Source] | None = None,
        *,
        classes: int | None = None,
        variations: Path | ArrayLike | None = None,
        device: Literal["auto", "cpu", "reference"] = "cpu",
        transform: Callable[[Any], Any] | None = None,
        target_transform: Callable[[int], Any] | None = None,
        **keywords: Unpack[DatasetKeywords],
    ) -> None:
        if (codes is None) == (classes is None):
            raise Error("give either a folder of codes, or classes=N to search for new ones")
        if codes is not None and keywords.keys() & {"search", "fill_rate"}:
            raise Error("`search` and `fill_rate` say how `classes` are found; leave them out with `codes`")
        if text_of("device", device) not in ("auto", "cpu", "reference"):
            raise Error(
                'items are drawn on the CPU, so `device` is "cpu" or "reference"; `save` can use a GPU'
            )
        is_file = isinstance(variations, (str, bytes, os.PathLike))
        multipliers = None if variations is None or is_file else _multipliers(variations)
        given = spell({**keywords, "classes": classes, "variations": variations if is_file else None})
        if codes is None:
            self._native = _native.Dataset.search(multipliers, given)
        elif isinstance(codes, (str, bytes, os.PathLike)) or not isinstance(codes, Iterable):
            self._native = _native.Dataset.from_folder(text_of("codes", codes), multipliers, given)
        else:
            self._native = _native.Dataset.from_scenes(list(map(native_scene, codes)), multipliers, given)
        self._device = device
        self.transform = transform
        self.target_transform = target_transform

    @property
    def classes(self) -> list[str]:
        """The names of the classes, in the order of their labels."""
        return self._native.classes()

    def path(self, index: SupportsIndex) -> str:
        """Where the command puts item `index` within its folder."""
        return self._native.path(self._place(index))

    def save(self, folder: Path, **keywords: Unpack[WorkKeywords]) -> None:
        """Write every image and a manifest, as the command does. Images that are there already are kept."""
        self._native.save(text_of("folder", folder), spell({"device": self._device, **keywords}))

    def __len__(self) -> int:
        return self._native.count()

    def __getitem__(self, index: SupportsIndex) -> tuple[Any, Any]:
        image, label = self._native.item(self._place(index), self._device)
        return (
            image if self.transform is None else self.transform(image),
            label if self.target_transform is None else self.target_transform(label),
        )

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<fernery.Dataset: {len(self)} images of {len(self.classes)} classes>"

    def _place(self, index: SupportsIndex) -> int:
        """A negative index counts from the end."""
        try:
            place = operator.index(index)
        except TypeError:
            raise Error(f"an index is a whole number, not this {type(index).__name__}") from None
        count = self._native.count()
        if not -count <= place < count:
            raise OutOfRangeError(f"there is no item {place}; the set has {count}")
        return place % count


def _multipliers(variations: object) -> list[list[float]]:
    array = numbers_of("variations", variations)
    if array.ndim != 2 or array.shape[1] != 6:
        raise Error(f"`variations` is rows of six multipliers, for a to f; this has the shape {array.shape}")
    rows: list[list[float]] = array.tolist()
    return rows
