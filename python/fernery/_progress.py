"""How far a long call has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_callback: ContextVar[Callable[[float], object] | None] = ContextVar("progress", default=None)


@contextmanager
def progress(callback: Callable[[float], object]) -> Iterator[None]:
    """Within it, long calls give `callback` the fraction that they have done. It rises, and ends at 1.

    >>> fractions = []
    >>> with progress(fractions.append):
    ...     picture = render("fern", size=64)
    >>> fractions[-1]
    1.0

    An exception from `callback` stops the call.
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


def report(fraction: float) -> None:
    """The native module calls it."""
    if callback := _callback.get():
        callback(fraction)
