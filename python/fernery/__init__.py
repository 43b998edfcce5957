"""Iterated function systems and fractal flames, on numpy arrays.

>>> import fernery
>>> fernery.render("fern", size=(300, 400)).shape
(400, 300, 4)

A *source* is a built-in name, a file, ``"FILE#ENTRY"``, a `Scene`, or rows of ``a, b, c, d, e, f, p``.
Keywords have the names of the ``fernery`` command's flags. Bad input raises `Error`. Long calls release
the GIL and stop at Ctrl-C.
"""

from ._batches import BatchCounts, breed, render_all
from ._dataset import Dataset
from ._drawing import animate, render, values
from ._errors import Error, FerneryWarning
from ._fit import FittedScene, fit
from ._lists import Entry, PaletteEntry, devices, entries, palettes, variations
from ._native import VERSION
from ._progress import progress
from ._scene import Scene, blend, export, info, transform
from ._survey import bench, check

__version__: str = VERSION

__all__ = [
    "BatchCounts",
    "Dataset",
    "Entry",
    "Error",
    "FerneryWarning",
    "FittedScene",
    "PaletteEntry",
    "Scene",
    "animate",
    "bench",
    "blend",
    "breed",
    "check",
    "devices",
    "entries",
    "export",
    "fit",
    "info",
    "palettes",
    "progress",
    "render",
    "render_all",
    "transform",
    "values",
    "variations",
]

# Tracebacks, help and pickles then name each where users find it.
for _name in __all__:
    globals()[_name].__module__ = __name__
