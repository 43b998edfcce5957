"""How often `fernery check` raises a false alarm, and how often it misses a changed weight.

Usage: python python/benches/check.py FERNERY false-alarms|heaviest-map|any-map DEVICE FILE…
"""

import json
import math
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

# If none of so many fails, the rate is below 1 in 1,000 with a confidence of 95%.
TRIALS = 3000
BRIEF = ["--size", "48", "--samples", "320000"]
CHANGE = 1.05


def run(*words: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.argv[1], *map(str, words)], capture_output=True, text=True, check=False)


def results(device: str, *words: object) -> list[Any]:
    report = json.loads(run("check", *words, "--device", device, "--json").stdout)
    return list(report["devices"][0]["results"])


def false_alarms(device: str, files: list[str]) -> None:
    def with_seed(seed: int) -> list[Any]:
        return results(device, *files, *BRIEF, "--seed", seed)

    trials = [with_seed(0)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        trials += pool.map(with_seed, range(1, math.ceil(TRIALS / len(trials[0]))))
    scores: list[float] = []
    alarms = 0
    for seed, trial in enumerate(trials):
        for result in trial:
            scores.append(max(test["score"] or 0 for test in result["tests"]))
            if not result["passed"]:
                alarms += 1
                print(f"{result['name']} fails with seed {seed}")
    print(f"{alarms} false alarms in {len(scores)} checks; the highest score is {max(scores):.1f}")


def with_one_weight_changed(scene: str, choice: random.Random | None) -> str:
    """Without a `choice`, it is that of the heaviest map."""
    weights = [found for found in re.finditer(r"^weight = (.+)$", scene, re.MULTILINE) if float(found[1]) > 0]
    chosen = choice.choice(weights) if choice else max(weights, key=lambda weight: float(weight[1]))
    return f"{scene[: chosen.start(1)]}{float(chosen[1]) * CHANGE}{scene[chosen.end(1) :]}"


def weights(device: str, files: list[str], choice: random.Random | None) -> None:
    seconds = []
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        own, other = Path(folder, "own.toml"), Path(folder, "other.toml")
        for file in files:
            # A single map's weight means nothing.
            if run("convert", file, "-o", own).returncode != 0 or own.read_text().count("[[map]]") < 2:
                continue
            other.write_text(with_one_weight_changed(own.read_text(), choice))
            start = time.perf_counter()
            [result] = results(device, own, "--against", other)
            seconds.append(time.perf_counter() - start)
            if result["passed"] or "error" in result:
                missed += 1
                print(f"missed in {file}", flush=True)
    print(f"caught in {len(seconds) - missed} of {len(seconds)} flames")
    print(f"{statistics.median(seconds):.1f} s in the median, and {max(seconds):.1f} s at most")


if __name__ == "__main__":
    mode, device, *files = sys.argv[2:]
    if mode == "false-alarms":
        false_alarms(device, files)
    else:
        weights(device, files, {"heaviest-map": None, "any-map": random.Random(0)}[mode])
