import os
import pickle
import signal
import threading
import warnings
from pathlib import Path

import fernery
import numpy as np
import pytest

ENDLESS = {"size": 64, "samples": 1e13}


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: fernery.render("fren"), "file", "did you mean fern? fernery.entries()"),
        (lambda: fernery.render("fern", sampels=5), "usage", "did you mean `samples`"),
        (lambda: fernery.render("fern", size=-1), "usage", "`size`"),
        (lambda: fernery.render("fern", size=(1, 2, 3)), "usage", "`size`"),
        (lambda: fernery.render("fern", size=10**6), "memory", "lower `size`"),
        (lambda: fernery.render("fern", gamma=float("nan")), "usage", "`gamma`"),
        (lambda: fernery.render("fern", seed=10**5000), "usage", "`seed`"),
        (lambda: fernery.render("fern", seed=True), "usage", "`seed`"),
        (lambda: fernery.render("fern", film=False), "usage", "`film`"),
        (lambda: fernery.render("fern", background=[]), "usage", "red, green and blue"),
        (lambda: fernery.render("fern", window={}), "usage", "dict"),
        (lambda: fernery.render("fern", palette=[(1, 2)]), "usage", "red, green and blue"),
        (lambda: fernery.render("fern", style="time"), "usage", 'add method="escape"'),
        (lambda: fernery.render("fern", device="tpu"), "usage", "auto, gpu"),
        (lambda: fernery.render("fern", adapter=99), "device", "fernery.devices()"),
        (lambda: fernery.render("fern", output="no/folder/a.png"), "file", "does not exist"),
        (lambda: fernery.render("\udc80"), "usage", "Unicode"),
        (lambda: fernery.render(None), "usage", "NoneType"),
        (lambda: fernery.render([[2, 0, 0, 2, 1, 1]]), "input", "contract"),
        (lambda: fernery.Scene.from_maps([[1, 2, 3]]), "input", "map 1 has 3"),
        (lambda: fernery.Scene.from_maps([[1, 2], [3]]), "input", "one length"),
        (lambda: fernery.Scene.from_maps(np.full((2, 7), np.nan)), "input", "NaN"),
        (lambda: fernery.Scene.from_maps([]), "input", "shape"),
        (lambda: fernery.Scene.from_text('source = "secret.toml"'), "input", "not a built-in"),
        (lambda: fernery.transform("fern", scale=0), "input", "singular"),
        (lambda: fernery.transform("fern", spin=1), "usage", "no step"),
        (lambda: fernery.blend("fern", "maple"), "usage", "`mix`"),
        (lambda: fernery.animate(), "usage", "keyframe"),
        (lambda: fernery.animate("fern", "maple", duration=1e5), "memory", "frames"),
        (lambda: fernery.fit(np.zeros((8, 8))), "input", "blank"),
        (lambda: fernery.fit(np.zeros((0, 8))), "input", "8x0"),
        (lambda: fernery.fit(np.zeros((3, 8, 8))), "input", "channels last"),
        (lambda: fernery.Dataset(), "usage", "either"),
        (lambda: fernery.Dataset("nowhere"), "file", "nowhere"),
        (lambda: fernery.Dataset(classes=0), "usage", "`classes`"),
        (lambda: fernery.Dataset(["fern"], size=8), "usage", "lower `pad`"),
        (lambda: fernery.Dataset(["fern"])[1.5], "usage", "float"),
    ],
)
def test_bad_input_raises_one_clear_error(call, kind, words):
    with pytest.raises(fernery.Error) as caught:
        call()
    copied = pickle.loads(pickle.dumps(caught.value))
    assert words in str(copied) and "--" not in str(copied)
    assert copied.kind == kind


def test_warnings_point_at_the_callers_line():
    Path("code.csv").write_text("0.5,0,0,0.5,0,0,2\n0.5,0,0,0.5,1,1,2\n")
    with pytest.warns(fernery.FerneryWarning) as caught:
        fernery.render("code.csv", size=8, tau=3)
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert "sum to 4" in str(caught[0].message)
    assert str(caught[1].message) == '`tau` has no effect with method="chaos"'


def test_a_warning_that_is_an_error_stops_the_job():
    with warnings.catch_warnings(), pytest.raises(fernery.FerneryWarning):
        warnings.simplefilter("error")
        fernery.render("fern", output="never.png", tau=3, **ENDLESS)
    assert os.listdir() == []


@pytest.mark.parametrize(
    "call",
    [
        lambda: fernery.render("fern", output="never.png", **ENDLESS),
        lambda: fernery.values("silk", **ENDLESS),
        lambda: fernery.animate("fern", "maple", output="never.gif", **ENDLESS),
        lambda: fernery.fit(np.random.default_rng(0).random((64, 64)) > 0.8, time=1e6),
        lambda: fernery.Dataset(classes=100_000),
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    # The timer's thread can run only if the call has released the GIL.
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        call()
    signal.signal(signal.SIGINT, earlier)
    assert os.listdir() == []
    assert fernery.render("fern", size=8).any()
