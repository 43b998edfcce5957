import copy
import doctest
import io
import json
import pickle
import re
import typing
from pathlib import Path

import fernery
import numpy as np
import pytest
from conftest import ROOT
from fernery import _keywords, _native
from PIL import Image


@pytest.mark.parametrize("source", ["dragon", "silk", "garden"])
def test_info_is_the_commands_json(command, source):
    assert fernery.info(source) == json.loads(command(f"info {source} --json"))


def test_steps_apply_in_the_order_written(command):
    command("transform fern --scale 2,3 --rotate 30@1,2 --reflect x --fit-inside 0,4,0,3 -o expected.toml")
    found = fernery.transform("fern", scale=(2, 3), rotate=(30, 1, 2), reflect="x", fit_inside=(0, 4, 0, 3))
    assert found == fernery.Scene("expected.toml")
    assert found != fernery.transform(
        "fern", rotate=(30, 1, 2), scale=(2, 3), reflect="x", fit_inside=(0, 4, 0, 3)
    )


def test_a_blend_is_the_commands(command):
    command("blend sierpinski castle --difference --on 3 --offset 4,4 -o expected.toml")
    assert fernery.blend("sierpinski", "castle", difference=True, on=3, offset=(4, 4)) == fernery.Scene(
        "expected.toml"
    )


def test_scenes_survive_pickling_and_their_files():
    for entry in fernery.entries():
        assert pickle.loads(pickle.dumps(entry.scene)) == copy.deepcopy(entry.scene) == entry.scene
    rows = fernery.Scene("fern").maps
    nameless = fernery.Scene(rows)
    assert pickle.loads(pickle.dumps(nameless)) == fernery.Scene.from_text(nameless.to_toml()) == nameless
    nameless.save("fern.csv")
    np.testing.assert_array_equal(np.loadtxt("fern.csv", delimiter=","), rows)


def test_a_path_means_a_file_even_with_a_built_in_name():
    Path("fern").write_text("0.5,0,0,0.5,0,0\n0.5,0,0,0.5,1,1\n")
    assert [len(fernery.Scene(source).maps) for source in (Path("fern"), "fern")] == [2, 4]


def test_a_scene_shows_itself_small_in_its_own_shape():
    scene = fernery.Scene("fern").with_settings(size=(30_000, 60_000), samples=1e13, palette="autumn")
    picture = Image.open(io.BytesIO(scene._repr_png_()))
    assert picture.size == (240, 480) and np.asarray(picture).any()
    assert repr(scene) == "<fernery.Scene 'fern': 4 maps>"


def test_columns_says_what_a_table_holds():
    Path("rows.txt").write_text("0.5 0 7 0 0.5 9")
    expected = [[0.5, 0, 0, 0.5, 7, 9, 1]]
    assert fernery.Scene("rows.txt", columns="a,b,e,c,d,f").maps.tolist() == expected
    assert fernery.transform("rows.txt", scale=1, columns="a,b,e,c,d,f").maps.tolist() == expected
    assert fernery.info("rows.txt", columns="a,b,e,c,d,f")["mean"] == pytest.approx([14, 18])
    with pytest.raises(fernery.Error, match="columns"):
        fernery.render("rows.txt", columns="a,b")


def test_entries_name_their_faults():
    Path("two.ifs").write_text("dot { 0 0 0 0 1 1 1 }\ngrows { 2 0 0 2 1 1 1 }")
    good, bad = fernery.entries("two.ifs")
    assert (good.name, good.error, bad.name, bad.scene) == ("dot", None, "grows", None)
    assert bad.error
    assert fernery.variations()["julian"].keys() == {"power", "dist"}
    assert fernery.devices()[-1]["device"] == "cpu"


@pytest.mark.parametrize(
    ("name", "keywords", "others"),
    [
        ("render", _keywords.RenderKeywords, {"all", "format"}),
        ("animate", _keywords.AnimateKeywords, {"format"}),
        ("breed", _keywords.BreedKeywords, {"columns", "set"}),
        ("check", _keywords.CheckKeywords, {"against", "json"}),
        ("bench", _keywords.BenchKeywords, {"json"}),
        ("transform", _keywords.TransformKeywords, {"set"}),
        ("dataset", _keywords.DatasetKeywords, {"classes", "variations", "device", "adapter", "shard"}),
    ],
)
def test_the_typed_keywords_are_the_flags(command, name, keywords, others):
    flags = re.findall(r"^ +(?:-\w, )?--([\w-]+)", command(f"{name} -h"), re.MULTILINE)
    expected = {flag.replace("-", "_") for flag in flags} - {"help", "output", "progress", "strict"} - others
    if name in ("render", "animate", "check", "bench"):
        expected |= {setting for setting, _ in _native.settings()}
    assert typing.get_type_hints(keywords).keys() - {"output"} == expected


def test_the_docstrings_examples_work():
    runner = doctest.DocTestRunner()
    for name in fernery.__all__:
        for test in doctest.DocTestFinder(recurse=False).find(getattr(fernery, name), globs=vars(fernery)):
            runner.run(test)
    assert runner.tries >= 10 and runner.failures == 0


def test_the_manuals_examples_work():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    for block in (block for block in blocks if "torch" not in block):
        exec(block, names)
    assert names["picture"].shape == (400, 300, 4)
