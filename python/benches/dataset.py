"""Times items of a `fernery.Dataset` in random order against the command on one thread, and measures memory.

python python/benches/dataset.py target/release/fernery
"""

import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fernery

CLASSES = 10
INSTANCES = 10
ITEMS = 2500
ROUNDS = 5
MEMORY_ITEMS = 50_000


def command_seconds(binary: str, codes: Path) -> float:
    """For one picture and its four flips."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--instances", str(INSTANCES), "--device", "cpu", "--threads", "1"]
        began = time.perf_counter()
        subprocess.run([binary, "dataset", codes, *flags, "-o", folder], check=True, capture_output=True)
        return (time.perf_counter() - began) / (CLASSES * 25 * INSTANCES)


def item_seconds(data: fernery.Dataset, count: int) -> float:
    began = time.perf_counter()
    for _ in range(count):
        data[random.randrange(len(data))]
    return (time.perf_counter() - began) / count


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    random.seed(0)
    with tempfile.TemporaryDirectory() as codes:
        fernery.Dataset(classes=CLASSES, instances=0).save(codes)
        data = fernery.Dataset(codes, instances=INSTANCES)
        rounds = [
            (command_seconds(sys.argv[1], Path(codes)), item_seconds(data, ITEMS)) for _ in range(ROUNDS)
        ]
        million = fernery.Dataset(codes, instances=1000)
    command, item = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"an item {item * 1e3:.2f} ms; the command {command * 1e3:.2f} ms; ratio {item / command:.2f}")
    item_seconds(million, 1000)
    before = peak_megabytes()
    item_seconds(million, MEMORY_ITEMS)
    print(f"peak {before:.1f} MB before {MEMORY_ITEMS:,} of a million, and {peak_megabytes():.1f} MB after")


if __name__ == "__main__":
    main()
