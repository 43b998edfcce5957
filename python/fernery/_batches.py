"""Calls that make many things at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._keywords import BatchKeywords, BreedKeywords, Path
from ._scene import Scene, Source, native_scene, native_sources
from ._spelling import spell, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class BatchCounts(NamedTuple):
    """The pictures that were drawn now, those that an earlier run had drawn, and those that cannot be."""

    drawn: int
    kept: int
    skipped: int


def render_all(
    *sources: Source | Sequence[Source], output: Path, **keywords: Unpack[BatchKeywords]
) -> BatchCounts:
    """Draw every entry of the sources, as ``fernery render --all`` does. It takes `render`'s keywords.

    >>> render_all("fern", "maple", output="all/%02d.jpg", size=64).drawn
    2

    output: A pattern, which numbers the entries from 1. Or a folder, where the pictures have their entries'
        names, beside a contact sheet. Pictures that are there from the same job are kept.
    format: The extension of the pictures in a folder.
    """
    return BatchCounts(
        *_native.save_batch(native_sources(sources), text_of("output", output), spell(keywords))
    )


def breed(*parents: Source, output: Path | None = None, **keywords: Unpack[BreedKeywords]) -> list[Scene]:
    """Make new flames, mutations of one parent, or crosses of two. None is dull, and no two are alike.

    >>> [child.name for child in breed("fern", count=2, seed=7)]
    ['fern-7-1', 'fern-7-2']

    output: Also write them to this .flame file, with a contact sheet beside it.
    count, seed: The defaults are 16 and 0.
    strength: How far a child strays from its parents, from 0 to 1.
    recipe: One kind of new flame, such as ``"julian"``.
    flam3: Use only the variations that flam3 has.
    """
    path = None if output is None else text_of("output", output)
    return [Scene(child) for child in _native.breed(list(map(native_scene, parents)), path, spell(keywords))]
