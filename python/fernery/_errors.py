"""Errors and warnings. The native module raises and issues them through this one."""

import os
import sys
import warnings
from types import FrameType


class Error(Exception):
    """Why a call failed, with the place and the remedy.

    `kind` is ``"usage"``, ``"input"``, ``"file"``, ``"device"``, ``"memory"`` or ``"other"``.
    """

    def __init__(self, message: str, kind: str = "usage") -> None:
        super().__init__(message)
        self.kind = kind


class OutOfRangeError(Error, IndexError):
    """An index past the end. Being an `IndexError`, it ends a ``for`` loop."""


class FerneryWarning(UserWarning):
    """Something to know that does not stop a call, such as a part of a file that is passed over."""


def warn(message: str) -> None:
    """Issue a warning at the line that called this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
        level += 1
    warnings.warn(message, FerneryWarning, stacklevel=level)
