"""Checking devices, and measuring them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error
from ._keywords import BenchKeywords, CheckKeywords
from ._scene import Source, native_sources
from ._spelling import spell

if TYPE_CHECKING:
    from typing_extensions import Unpack


def check(
    *sources: Source | Sequence[Source],
    against: Source | Sequence[Source] | None = None,
    **keywords: Unpack[CheckKeywords],
) -> dict[str, Any]:
    """Test whether a device draws each source as the f64 reference does, and return the command's JSON.

    >>> check("fern", samples=1e6, device="cpu")["passed"]
    True

    With no source it checks the adapter on every variation and every kernel. A file is checked in all its
    entries. One that differs raises nothing, so look at ``"passed"``. It takes the keywords of `render`
    that shape a picture.

    against: The reference draws this source instead, in the same view.
    output: Draw both pictures and their difference into this file.
    """
    others = [] if against is None else _some([against])
    report: dict[str, Any] = json.loads(_native.check(_some(sources), others, spell(keywords)))
    return report


def bench(*sources: Source | Sequence[Source], **keywords: Unpack[BenchKeywords]) -> dict[str, Any]:
    """Measure how fast each adapter and the CPU draw the sources, and return the command's JSON.

    >>> report = bench("fern", size=64, samples=1e6, device="cpu")
    >>> report["devices"][0]["results"][0]["unit"]
    'points a second'

    With no source there is a job for each method. A job grows until its rate is steady, unless its samples
    are given, or for escape time and feedback its size. It takes the keywords of `render` that shape a
    picture.

    baseline: A file of an earlier report. ``"passed"`` is false if a job has become slower.
    tolerance: The fraction by which a job may be slower; 0.1 by default.
    output: Plot the rates against the samples and the size in this SVG file.
    """
    report: dict[str, Any] = json.loads(_native.bench(_some(sources), spell(keywords)))
    return report


def _some(sources: Sequence[Any]) -> list[_native.Scene | str]:
    """An empty list is more likely a search that found nothing than a wish for the built-in jobs."""
    found = native_sources(sources)
    if sources and not found:
        raise Error("the list of sources is empty")
    return found
