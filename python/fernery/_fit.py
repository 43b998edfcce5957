"""From a picture to a code."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error
from ._keywords import FitKeywords, Path
from ._scene import Scene
from ._spelling import numbers_of, spell, text_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FittedScene(Scene):
    """A scene that `fit` found. It is in pixel units with y up, and draws itself over the image."""

    score: float
    """The harmonic mean of the precision and the recall, from 0 to 1."""
    precision: float
    """The share of the attractor's pixels that lie within 1.5 pixels of the shape."""
    recall: float
    """The share of the shape's pixels that lie that near the attractor."""
    rounds: int
    """The rounds of trials that were begun."""
    comparison: bytes
    """A PNG file of the shape, the attractor and their difference, side by side."""


def fit(image: Path | ArrayLike, **keywords: Unpack[FitKeywords]) -> FittedScene:
    """Search for a code whose attractor looks like a shape on a plain or clear background.

    >>> from fernery import render
    >>> fit(render("sierpinski", size=96, style="mask"), maps=3, rounds=4).score > 0.9
    True

    `image` is a file, a Pillow image, or an array of shape (height, width) or (height, width, channels).
    An array that is not uint8 is scaled to its own range, in which faint parts may be lost. So for
    the hits of `values`, pass ``hits > 0``.

    maps: From 2 to 16. The default is the fewest, up to 8, that fit well.
    time: Stop after this many seconds. The default is 30, or no limit with `rounds`.
    rounds: Stop after this many rounds. The same `seed` then gives the same code.
    invert: Swap shape and background, for a shape that covers most of the border.
    """
    picture = text_of("image", image) if isinstance(image, (str, bytes, os.PathLike)) else _rgba(image)
    scene, scores, rounds, comparison = _native.fit(picture, spell(keywords))
    fitted = FittedScene(scene)
    fitted.score, fitted.precision, fitted.recall = scores
    fitted.rounds = rounds
    fitted.comparison = comparison
    return fitted


def _rgba(image: object) -> NDArray[np.uint8]:
    if hasattr(image, "convert") and getattr(image, "mode", "F")[0] not in "IF":
        # A Pillow image's array may hold places in a palette. Modes I and F are plain numbers.
        image = image.convert("RGBA")
    pixels = np.asarray(image) if hasattr(image, "__array_interface__") else numbers_of("image", image)
    if pixels.ndim == 2:
        pixels = pixels[..., np.newaxis]
    if pixels.ndim != 3 or not 1 <= pixels.shape[2] <= 4:
        raise Error(
            f"an image is (height, width), with 1 to 4 channels last; this is {pixels.shape}", "input"
        )
    channels = pixels.shape[2]
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = _levels(pixels[..., :3] if channels >= 3 else pixels[..., :1])
    if channels in (2, 4) and np.any(pixels[..., -1] != pixels[:1, :1, -1]):
        rgba[..., 3] = _levels(pixels[..., -1])
    return rgba


def _levels(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Values from the least to the greatest as 0 to 255. The infinite inside of escape time is the shape."""
    # A mask of bytes may hold only 0 and 1.
    if values.dtype == np.uint8 and (values > 1).any():
        return values
    levels = numbers_of("image", values)
    if np.isnan(levels).any():
        raise Error("the image holds NaN; replace it by the background's level", "input")
    if np.isinf(levels).any():
        levels = np.isinf(levels).astype(np.float64)
    low, high = (levels.min(), levels.max()) if levels.size else (0, 0)
    return np.asarray((levels - low) / ((high - low) or 1) * 255 + 0.5).astype(np.uint8)
