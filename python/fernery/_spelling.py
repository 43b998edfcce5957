"""Turns Python's values into the text of the command's flags, which the native module reads."""

import numbers
import os
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

SEPARATORS = {"size": "x", "shard": "/", "range": "-"}
# These name files, so a number or a False must not be spelled as one.
PATHS = {"film", "work", "frames", "start", "plot", "output", "baseline"}
# These map a scene's paths to values, and their flags are repeated.
BY_PATH = {"set", "vary"}


def spell(keywords: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each keyword with its text, in order. One that is None counts as not given."""
    pairs = []
    for name, value in keywords.items():
        if value is not None and name in BY_PATH:
            pairs += [(name, text) for text in _spell_by_path(name, value)]
        elif value is not None:
            pairs.append((name, _spell_one(name, value)))
    return pairs


def _spell_by_path(name: str, values: object) -> list[str]:
    if not isinstance(values, Mapping):
        raise Error(f"`{name}` must be a dict from paths, such as 'map.2.weight', to values")
    texts = []
    for path, value in values.items():
        plain = np.asarray(value).tolist() if hasattr(value, "__array__") else value
        items = plain if isinstance(plain, (list, tuple)) else [plain]
        words = [str(item).lower() if isinstance(item, bool) else constant_text(name, item) for item in items]
        texts.append(f"{text_of(name, path)}={','.join(words)}")
    return texts


def _spell_one(name: str, value: object) -> str:
    if name in PATHS:
        return text_of(name, value)
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        value = np.asarray(value).tolist()
    if name == "range" and isinstance(value, range):
        if value.step != 1 or not value:
            raise Error(f"`range`: {value} must have a step of 1 and hold at least one frame")
        value = (value[0], value[-1])
    if isinstance(value, (str, bytes)) or not isinstance(value, Sequence):
        # A bare number would be read as hex digits.
        return text_of(name, value) if name in ("background", "palette") else _word(name, value)
    if name == "background":
        return _colors(name, [value])
    if name == "palette":
        return _colors(name, value)
    words = [_word(name, item) for item in value]
    if name == "rotate" and len(words) > 1:
        return f"{words[0]}@{','.join(words[1:])}"
    return SEPARATORS.get(name, ",").join(words)


def _word(name: str, value: object) -> str:
    if isinstance(value, (str, bytes, os.PathLike)):
        return text_of(name, value)
    if isinstance(value, (bool, np.bool_)):
        return str(bool(value))
    # Python refuses to spell a number of thousands of digits, and no setting takes one.
    if isinstance(value, numbers.Rational) and abs(int(value.numerator)) >= 2**1000:
        raise Error(f"`{name}` is too large")
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    raise Error(f"`{name}` cannot be this {type(value).__name__}; give a number, text, or a list of those")


def constant_text(name: str, value: object) -> str:
    """A number or a text, as a formula's constant."""
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return f"{_word(name, value.real)} + {_word(name, value.imag)}i".replace("+ -", "- ")
    return _word(name, value)


def _colors(name: str, colors: Sequence[object]) -> str:
    """Colours by name, or rows of red, green and blue: whole numbers to 255, or fractions of 1."""
    if all(isinstance(color, str) for color in colors):
        return ",".join(text_of(name, color) for color in colors)
    levels = numbers_of(name, colors)
    if np.asarray(colors).dtype.kind in "fb" and (levels <= 1).all():
        levels = levels * 255
    is_opaque = levels.ndim == 2 and levels.shape[1] in (3, 4) and (levels[:, 3:] == 255).all()
    if not is_opaque or not ((levels >= 0) & (levels <= 255)).all():
        raise Error(f"`{name}`: a colour is opaque red, green and blue, from 0 to 255 or from 0.0 to 1.0")
    return ",".join("#" + row[:3].round().astype(np.uint8).tobytes().hex() for row in levels)


def text_of(name: str, value: object) -> str:
    """A string or a path, as text that the native module can take."""
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise Error(f"`{name}` must be text or a path, not this {type(value).__name__}")
    text = os.fsdecode(value)
    try:
        text.encode()
    except UnicodeEncodeError:
        raise Error(f"`{name}`: {text!r} is not valid Unicode; rename it") from None
    return text


def numbers_of(name: str, value: object) -> NDArray[np.float64]:
    """Anything like an array of real numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as cause:
        raise Error(f"`{name}` must be numbers, in rows of one length ({cause})", "input") from None
