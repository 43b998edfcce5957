from pathlib import Path

import fernery
import numpy as np
import pytest
from PIL import Image

SIERPINSKI = [[0.5, 0, 0, 0.5, 0, 0, 1], [0.5, 0, 0, 0.5, 1, 0, 1], [0.5, 0, 0, 0.5, 0, 1, 1]]


def pixels(path):
    return np.asarray(Image.open(path).convert("RGBA"))


@pytest.mark.parametrize(
    ("source", "flags", "keywords"),
    [
        ("fern", "--seed 1", {"seed": 1}),
        ("fern", "--device gpu --adapter 1", {"device": "gpu", "adapter": 1}),
        ("fern", "--window -3,3,0,9 --samples 1e5", {"window": np.array([-3, 3, 0, 9]), "samples": 1e5}),
        ("fern", "--weights auto --background transparent", {"weights": "auto", "background": "transparent"}),
        ("fern", "--center 0,5 --zoom 2.5", {"center": (0, 5), "zoom": np.float32(2.5), "gamma": None}),
        ("dragon", "--method escape --style mask", {"method": "escape", "style": "mask"}),
        ("dragon", "--palette #ff0000,#0080ff", {"palette": [(255, 0, 0), (0, 128, 255)]}),
        (
            "dragon",
            "--palette red,blue --background white",
            {"palette": ["red", "blue"], "background": (1.0,) * 3},
        ),
        (
            "maple",
            "--method feedback --passes 3",
            {"method": "feedback", "passes": 3, "threads": 1, "tile": 16},
        ),
        ("fern3d", "--view 10,20,30", {"view": (10, 20, 30)}),
        ("silk", "--quality 5 --filter-shape mitchell", {"quality": 5, "filter_shape": "mitchell"}),
    ],
)
def test_render_gives_the_pixels_of_the_commands_png(command, source, flags, keywords):
    command(f"render {source} --size 60x80 {flags} -o expected.png")
    picture = fernery.render(source, size=(60, 80), **keywords)
    assert picture.dtype == np.uint8 and picture.flags.writeable
    np.testing.assert_array_equal(picture, pixels("expected.png"))


@pytest.mark.parametrize("method", ["chaos", "escape", "feedback"])
def test_values_are_the_commands_array(command, method):
    np.savetxt("code.csv", np.array(SIERPINSKI) / [1, 1, 1, 1, 1, 1, 3], delimiter=",")
    command(f"render code.csv --size 40x30 --method {method} -o expected.npy")
    found = fernery.values(fernery.Scene.from_maps(SIERPINSKI), size=(40, 30), method=method)
    np.testing.assert_array_equal(found, np.load("expected.npy"), strict=True)


def test_output_writes_the_commands_file(command):
    command("render fern --size 50 --depth 16 -o expected.png")
    assert fernery.render("fern", output=Path("found.png"), size=50, depth=16) is None
    assert Path("found.png").read_bytes() == Path("expected.png").read_bytes()
    deep = fernery.render("fern", size=50, depth=16)
    assert deep.dtype == np.uint16
    np.testing.assert_array_equal(deep >> 8, pixels("expected.png"))


def test_a_film_adds_to_its_samples():
    first = fernery.values(SIERPINSKI, size=32, samples=1000, film="sums.film")
    second = fernery.values(SIERPINSKI, size=32, samples=3000, film="sums.film")
    assert (first.sum(), second.sum()) == (1000, 3000)
    assert (second >= first).all()


def test_animate_gives_the_commands_frames(command):
    command("animate fern maple --size 40x30 --duration 1 --fps 4 --loop -o %d.png")
    expected = np.stack([pixels(f"{number}.png") for number in range(4)])
    keywords = {"size": (40, 30), "duration": 1, "fps": 4, "loop": True}
    np.testing.assert_array_equal(fernery.animate("fern", "maple", **keywords), expected)
    in_a_list = fernery.animate([fernery.Scene("fern"), "maple"], range=range(1, 3), **keywords)
    np.testing.assert_array_equal(in_a_list, expected[1:3])
    fernery.animate("fern", "maple", output="morph.gif", **keywords)
    assert Image.open("morph.gif").n_frames == 4


def test_one_list_of_rows_is_one_keyframe():
    assert fernery.animate(SIERPINSKI, zoom_to=2, size=16, duration=1, fps=3).shape == (3, 16, 16, 4)


@pytest.mark.parametrize(
    "convert",
    [
        lambda mask: mask,
        lambda mask: mask * 0.25 + 3,
        lambda mask: mask.astype(np.uint8),
        Image.fromarray,
        lambda mask: Image.fromarray(mask * np.float32(0.5)),
        lambda mask: Image.fromarray(mask * np.uint16(9000) + np.uint16(300)),
    ],
)
def test_fit_takes_any_kind_of_image(command, convert):
    command("render sierpinski --size 64 --style mask -o shape.png")
    command("fit shape.png --maps 3 --rounds 2 -o expected.toml")
    found = fernery.fit(convert(pixels("shape.png")[..., 0] > 0), maps=3, rounds=2)
    np.testing.assert_array_equal(found.maps, fernery.Scene("expected.toml").maps)
    assert 0.5 < found.score <= 1 and found.comparison.startswith(b"\x89PNG")
    assert fernery.render(found).shape == (64, 64, 4)


def test_a_curve_and_a_balance_are_lists_of_numbers():
    look = {"size": 16, "quality": 20, "device": "cpu", "background": "black"}
    picture = fernery.render("silk", balance=(1, 0, 1), blue_curve=[0, 1, 1, 1], **look)
    assert picture[..., 0].any() and (picture[..., 2] == 255).all()
