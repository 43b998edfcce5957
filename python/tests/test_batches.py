"""Values by their paths, batches, broods and palettes, held to the command."""

from pathlib import Path

import fernery
import numpy as np
import pytest
from PIL import Image


def test_set_and_vary_give_the_commands_pictures(command):
    command("render julia --size 40 --set constants.c=-0.4+0.6i -o expected.png")
    expected = np.asarray(Image.open("expected.png").convert("RGBA"))
    np.testing.assert_array_equal(
        fernery.render("julia", size=40, set={"constants.c": -0.4 + 0.6j}), expected
    )
    command("animate tetrahedron --size 24 --duration 1 --fps 3 --vary view.1=0,90 -o %d.png")
    frames = fernery.animate("tetrahedron", size=24, duration=1, fps=3, vary={"view.1": (0, 90)})
    np.testing.assert_array_equal(frames[1], np.asarray(Image.open("1.png").convert("RGBA")))
    with pytest.raises(fernery.Error, match=r"map\.2\.weight"):
        fernery.render("fern", set={"map.2.wieght": 1})


def test_a_batch_is_resumed():
    assert fernery.render_all("fern", "maple", output="all", format="jpg", size=16, shard=(1, 2)) == (1, 0, 0)
    assert fernery.render_all("fern", "maple", output="all", format="jpg", size=16) == (1, 1, 0)


def test_a_brood_is_the_commands(command):
    command("breed --count 1 --seed 5 -o expected.flame")
    (flame,) = fernery.breed(count=1, seed=5, output="found.flame")
    assert Path("found.flame").read_text() == Path("expected.flame").read_text()
    (palette,) = fernery.palettes("found.flame", output="palettes.png")
    assert (palette.name, len(palette.colors)) == (flame.name, 256)
