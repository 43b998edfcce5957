import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fernery
import numpy as np
import pytest
from PIL import Image

SMALL = {"size": (40, 30), "samples": 2000}
# A child that hangs fails the test after this many seconds.
PATIENCE = 120

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def files_in(folder):
    return sorted(Path(folder).glob("*/*.png"))


def assert_same(data, folder):
    files = files_in(folder)
    assert len(data) == len(files) > 0
    for index, ((image, label), file) in enumerate(zip(data, files, strict=True)):
        np.testing.assert_array_equal(image, np.asarray(Image.open(file).convert("RGB")), strict=True)
        assert (data.classes[label], Path(folder, data.path(index))) == (file.parent.name, file)


@pytest.fixture
def codes():
    Path("codes").mkdir()
    for name, source in [("b", "fern"), ("a-1", "dragon"), ("a", "maple")]:
        np.savetxt(f"codes/{name}.csv", fernery.Scene(source).maps, delimiter=",")
    return "codes"


@pytest.mark.parametrize("mode", ["patch_gray", "point_color"])
def test_items_are_the_commands_files(command, codes, mode):
    Path("two.csv").write_text("1,1,1,1,1,1\n0.8,1,1,1,1,1.2\n")
    flags = f"--variations two.csv --instances 12 --mode {mode} --seed 5 --size 40x30 --samples 2000"
    command(f"dataset codes {flags} --device cpu -o set")
    assert_same(fernery.Dataset(codes, variations="two.csv", instances=12, mode=mode, seed=5, **SMALL), "set")


def test_searched_classes_are_the_commands(command):
    command("dataset --classes 2 --instances 1 --seed 3 --device cpu -o set")
    assert_same(fernery.Dataset(classes=2, instances=1, seed=3), "set")


def test_a_saved_set_holds_its_items():
    data = fernery.Dataset(["fern", fernery.Scene("dragon").maps], variations=np.ones((1, 6)), **SMALL)
    data.save("set")
    assert_same(data, "set")


def test_it_indexes_as_a_sequence_however_long_it_is():
    data = fernery.Dataset(["fern", "maple"], instances=10**9, target_transform=str, **SMALL)
    assert len(data) == 2 * 25 * 4 * 10**9
    assert data.path(-1) == "00001/00001_24_count_9_flip3.png"
    assert data[np.int64(len(data) - 1)][1] == "1"
    assert len(pickle.dumps(data)) < 5000
    with pytest.raises(IndexError):
        data[len(data)]


def work_in_child(data):
    return [
        data[7][0],
        fernery.render("fern", size=32),
        fernery.animate("fern", "maple", size=16, duration=1, fps=3),
        fernery.Dataset(classes=2, search="singular-values", **SMALL)[0][0],
    ]


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_it_works_in_children_after_the_parent_has_drawn(codes, start):
    data = fernery.Dataset(codes, **SMALL)
    fernery.render("fern", size=32, device="gpu")
    expected = work_in_child(data)
    # A pickle holds the codes, and not their folder's name.
    Path(codes).rename("elsewhere")
    with multiprocessing.get_context(start).Pool(2) as pool:
        for found in pool.map_async(work_in_child, [data] * 3).get(PATIENCE):
            np.testing.assert_equal(found, expected)


def test_a_forked_child_refuses_the_parents_gpu():
    fernery.render("fern", size=8, device="gpu")
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(fernery.Error, match="spawn"):
        pool.apply_async(fernery.render, ["fern"], {"size": 8, "device": "gpu"}).get(PATIENCE)


def test_threads_can_draw_at_once(codes):
    data = fernery.Dataset(codes, **SMALL)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_equal(list(pool.map(work_in_child, [data] * 8)), [work_in_child(data)] * 8)


def test_numpy_is_all_that_it_imports():
    script = """
import sys, numpy
before = set(sys.modules)
import fernery
fernery.Dataset(["fern"])[0]
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["fernery"]


@pytest.mark.torch
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_pytorchs_loader_takes_it(codes, start):
    from torch.utils.data import DataLoader

    data = fernery.Dataset(codes, instances=1, **SMALL)
    fernery.render("fern", size=32, device="gpu")
    loader = DataLoader(data, batch_size=100, num_workers=2, multiprocessing_context=start, timeout=PATIENCE)
    images, labels = (np.concatenate(batches) for batches in zip(*loader, strict=True))
    np.testing.assert_equal(list(zip(images, labels, strict=True)), list(data))


@pytest.mark.torch
def test_webdataset_reads_the_tar_files(command, codes):
    import webdataset

    Path("codes/b.csv").rename("codes/b.2.csv")
    command("dataset codes --instances 1 --size 40x30 --samples 2000 --format tar --per-tar 100 -o shards")
    data = fernery.Dataset(codes, instances=1, format="tar", **SMALL)
    shards = webdataset.WebDataset("shards/shard-{000000..000002}.tar", shardshuffle=False)
    found = {
        key + ".png": tuple(item) for key, *item in shards.decode("rgb8").to_tuple("__key__", "png", "cls")
    }
    np.testing.assert_equal(found, {data.path(index): data[index] for index in range(len(data))})
