"""Pictures and animations."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._keywords import AnimateKeywords, Path, RenderKeywords
from ._scene import Source, native_scene, native_sources
from ._spelling import spell, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def render(source: Source, output: None = None, **keywords: Unpack[RenderKeywords]) -> NDArray[Any]: ...
@overload
def render(source: Source, output: Path, **keywords: Unpack[RenderKeywords]) -> None: ...
def render(
    source: Source, output: Path | None = None, **keywords: Unpack[RenderKeywords]
) -> NDArray[Any] | None:
    """Draw a scene, and return the pixels of the command's PNG file.

    >>> render("dragon", size=(160, 120), method="escape").shape
    (120, 160, 4)

    The array is rows of red, green, blue and straight alpha, from the top. It is uint8, or uint16 with
    ``depth=16``. With `output`, the picture goes to that file instead, in any format that the command
    writes, and may be larger than memory. Several numbers are given as a tuple, as in
    ``size=(width, height)``.

    device: ``"auto"``, ``"gpu"``, ``"cpu"`` or ``"reference"``.
    adapter: One or more adapters, by their numbers in `devices`.
    threads, tile, memory: Limits that never change the picture.
    time: Add samples for about this many seconds.
    film: Keep the sums in this file, and walk only the samples that it lacks.
    work, shard, frames: With `output`, as the command's flags.
    columns: What a table's columns hold, such as ``"a,b,e,c,d,f,p"``.
    set: Values of the scene to change, such as ``{"map.2.weight": 0.3}``.
    palette: A built-in name, a list of colours, or a file of palettes, flames, a scene or a picture.
    weights: Each map's probability, or ``"auto"`` to fill the set evenly.
    view: Turn, tilt and roll of a 3-D code, in degrees.
    """
    scene = native_scene(source, keywords.pop("columns", None))
    if output is None:
        return _native.pixels(scene, spell(keywords))
    _native.save(scene, text_of("output", output), spell(keywords))
    return None


def _settings_help() -> str:
    lines = [f"{name}: {words}" for name, words in _native.settings()]
    return "".join("\n" + textwrap.fill(line, 100, subsequent_indent="    ") for line in lines)


if render.__doc__:
    _summary, _rest = render.__doc__.split("\n", 1)
    render.__doc__ = f"{_summary}\n{textwrap.dedent(_rest).rstrip()}{_settings_help()}"


def values(source: Source, **keywords: Unpack[RenderKeywords]) -> NDArray[Any]:
    """The method's own number for each pixel, as in the command's .npy file. It takes `render`'s keywords.

    >>> int(values("sierpinski", size=64, samples=10**4).sum())
    10000

    The shape is (height, width). The chaos game gives its hits as uint64. Escape time, which is infinite
    inside the set, and the intensity of feedback are float32.
    """
    return _native.values(native_scene(source, keywords.pop("columns", None)), spell(keywords))


@overload
def animate(
    *sources: Source | Sequence[Source], output: None = None, **keywords: Unpack[AnimateKeywords]
) -> NDArray[np.uint8]: ...
@overload
def animate(
    *sources: Source | Sequence[Source], output: Path, **keywords: Unpack[AnimateKeywords]
) -> None: ...
def animate(
    *sources: Source | Sequence[Source], output: Path | None = None, **keywords: Unpack[AnimateKeywords]
) -> NDArray[np.uint8] | None:
    """Morph, spin or zoom. Each source is a keyframe, and they may also come as one list.

    >>> animate("fern", "maple", duration=0.5, fps=10, size=64).shape
    (5, 64, 64, 4)

    The frames are returned as one uint8 array. With `output` they go instead to a .gif, .apng, .mp4, .webm
    or .mov file, or to a pattern such as ``"frames/%05d.png"``. It takes `render`'s keywords where they make
    sense.

    duration, fps: Seconds, and frames a second.
    loop: Return to the start.
    spin: Turn each map once about its own origin.
    timing: ``"smooth"`` eases away from each keyframe and into the next.
    zoom_to: Magnify at a steady rate to this many times the view.
    vary: Values of the scene to move, such as ``{"view.1": (0, 360)}``. A text such as ``"90@2:smooth"``
        gives one a time and an easing.
    video_depth, video_quality: The bits in a channel of a video, and how finely it is encoded.
    shutter: Motion blur over this fraction of a frame.
    range: Only these frames: a `range`, or ``(first, last)`` with both included.
    """
    keys = native_sources(sources)
    if output is None:
        return _native.frames(keys, spell(keywords))
    _native.animate(keys, text_of("output", output), spell(keywords))
    return None
