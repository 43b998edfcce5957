import json
from pathlib import Path

import fernery
import pytest
from PIL import Image

SMALL = {"size": 32, "samples": 320_000}


def test_check_gives_the_commands_report(command):
    expected = json.loads(command("check fern crown --size 32 --samples 320000 --device cpu --json"))
    assert fernery.check(["fern", fernery.Scene("crown")], device="cpu", **SMALL) == expected
    assert expected["passed"]


def test_a_difference_is_reported_and_drawn():
    turned = fernery.transform("fern", rotate=1)
    assert not fernery.check("fern", against=turned, output="difference.png", **SMALL)["passed"]
    assert Image.open("difference.png").width > 3 * 32
    [result] = fernery.check("crown", method="escape")["devices"][0]["results"]
    assert 'method="chaos"' in result["error"]
    with pytest.raises(fernery.Error, match="empty"):
        fernery.check([])


def test_bench_measures_every_device_and_holds_it_to_a_baseline():
    report = fernery.bench("fern", output="plot.svg", **SMALL)
    assert report["passed"] and [device["device"] for device in report["devices"]][-2:] == ["gpu", "cpu"]
    assert report["processor"] in Path("plot.svg").read_text()
    report["devices"][-1]["results"][0].update(median=1e15, spread=0)
    Path("old.json").write_text(json.dumps(report))
    [result] = fernery.bench("fern", baseline="old.json", device="cpu", **SMALL)["devices"][0]["results"]
    assert result["baseline"]["change"] < -0.99
    with pytest.raises(fernery.Error, match="no job"):
        fernery.bench("dragon", baseline="old.json")
