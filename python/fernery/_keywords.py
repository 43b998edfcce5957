"""The keywords of each call, for editors and type checkers. A test holds them to the library's own list."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = int | tuple[int, int] | str
Numbers: TypeAlias = ArrayLike
# A float such as 1e8 will do, if it is whole.
Count: TypeAlias = int | float
# By paths such as "map.2.weight".
Values: TypeAlias = Mapping[str, ArrayLike]


class SceneKeywords(TypedDict, total=False):
    """How a scene looks."""

    size: Size
    method: Literal["chaos", "escape", "feedback"]
    style: Literal["color", "density", "mask", "time", "domains"]
    window: Numbers
    frame: Numbers
    rotate: float
    center: Numbers
    zoom: float
    background: str | Sequence[float]
    gamma: float
    exposure: float
    supersample: int
    filter: float
    depth: Literal[8, 16]
    dpi: float
    flame: Numbers
    samples: Count
    quality: float
    seed: int
    walkers: Count
    search: Literal["complete", "greedy"]
    budget: Literal["variable", "fixed"]
    tau: int
    radius: float
    delta: float
    passes: int
    start: Path
    threshold: float
    aperture: float
    filter_shape: str
    palette_mode: Literal["step", "linear"]
    walk: Literal["auto", "plain", "guided"]
    estimator_radius: float
    estimator_minimum: float
    estimator_curve: float
    look: Literal[1, 2]
    contrast: float
    low_density_brightness: float
    density_filter: float
    balance: Numbers
    coverage: float
    saturation: float
    curve: Numbers
    red_curve: Numbers
    green_curve: Numbers
    blue_curve: Numbers
    jitter: Numbers
    pixel_offset: Numbers
    brightness: float
    gamma_threshold: float
    vibrancy: float
    highlight_power: float
    highlights: Literal["clip", "keep"]
    set: Values
    view: Numbers
    palette: Path | ArrayLike
    weights: Numbers | Literal["auto"]


class SourceKeywords(TypedDict, total=False):
    """How a file is read."""

    columns: str


class DeviceKeywords(TypedDict, total=False):
    """Where a job runs."""

    device: Literal["auto", "gpu", "cpu", "reference"]
    adapter: int | Sequence[int]
    threads: int


class WorkKeywords(DeviceKeywords, total=False):
    shard: tuple[int, int] | str


class DrawKeywords(SourceKeywords, SceneKeywords, WorkKeywords, total=False):
    tile: int
    memory: int | str


class RenderKeywords(DrawKeywords, total=False):
    time: float
    film: Path
    work: Path
    frames: Path


class BatchKeywords(DrawKeywords, total=False):
    time: float
    format: Literal["png", "jpg", "tif", "exr", "npy"]


class BreedKeywords(DeviceKeywords, total=False):
    count: int
    seed: int
    strength: float
    recipe: str
    flam3: bool


class AnimateKeywords(DrawKeywords, total=False):
    duration: float
    fps: float
    loop: bool
    spin: bool
    timing: Literal["linear", "smooth"]
    shutter: float
    zoom_to: float
    vary: Values
    video_depth: Literal[8, 10]
    video_quality: Literal["low", "medium", "high", "best"]
    range: range | tuple[int, int] | str


class CheckKeywords(SourceKeywords, SceneKeywords, DeviceKeywords, total=False):
    output: Path


class BenchKeywords(CheckKeywords, total=False):
    baseline: Path
    tolerance: float


class StepKeywords(TypedDict, total=False):
    translate: Numbers
    scale: Numbers
    rotate: Numbers
    shear: Numbers
    reflect: Literal["x", "y", "diagonal", "antidiagonal"]
    matrix: Numbers
    mother: Numbers
    fit: Numbers
    fit_inside: Numbers
    rotate_x: float
    rotate_y: float


class TransformKeywords(SourceKeywords, StepKeywords, total=False):
    pass


class BlendKeywords(SourceKeywords, total=False):
    mix: Numbers
    union: bool
    difference: bool
    offset: Numbers
    on: int | Sequence[int]
    after: int | Sequence[int]


class ExportKeywords(SourceKeywords, total=False):
    points: Count
    iterate: int | Sequence[int]
    start: Literal["hull", "box", "segment"]
    axes: bool
    color_by_map: bool
    overlap: float
    seed: int
    max_size: int | str
    set: Values
    palette: Path | ArrayLike
    weights: Numbers | Literal["auto"]


class InfoKeywords(SourceKeywords, total=False):
    size: Size
    plot: Path
    threads: int


class FitKeywords(TypedDict, total=False):
    maps: int
    time: float
    rounds: int
    seed: int
    invert: bool
    threads: int


class DatasetKeywords(SourceKeywords, total=False):
    size: Size
    pad: int
    samples: Count
    mode: Literal["patch_gray", "patch_color", "point_gray", "point_color"]
    seed: int
    instances: int
    search: Literal["fill-rate", "singular-values"]
    fill_rate: float
    rgb: bool
    format: Literal["folders", "tar"]
    per_tar: int
    threads: int
