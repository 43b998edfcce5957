"""Trains a small network on fractals that are drawn on demand, for a minute on the CPU.

    pip install torch
    python python/examples/train.py

No image is ever stored. The accuracy is measured on pictures that training never sees.
"""

import argparse
import time
from collections.abc import Iterable

import fernery
import torch
from torch import nn
from torch.utils.data import DataLoader, RandomSampler, Subset

BATCH = 64
TEST_IMAGES = 2000
PEAK_RATE = 4e-3


def network(classes: int) -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, outputs in [(1, 16), (16, 32), (32, 64), (64, 128)]:
        layers += [nn.Conv2d(inputs, outputs, 3, stride=2, padding=1), nn.BatchNorm2d(outputs), nn.ReLU()]
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(128, classes))


def as_input(images: torch.Tensor) -> torch.Tensor:
    """The images are grey, with channels last. The network takes one channel, first."""
    return images[..., 0].unsqueeze(1) / 127.0


def train(model: nn.Module, batches: Iterable[list[torch.Tensor]], seconds: float) -> int:
    """Returns the number of images seen."""
    optimizer = torch.optim.AdamW(model.parameters(), PEAK_RATE)
    began = time.monotonic()
    seen = 0
    for images, labels in batches:
        spent = (time.monotonic() - began) / seconds
        if spent >= 1:
            break
        optimizer.param_groups[0]["lr"] = PEAK_RATE * (1 - spent)
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(as_input(images)), labels).backward()
        optimizer.step()
        seen += len(labels)
    return seen


def count_right(model: nn.Module, batches: Iterable[list[torch.Tensor]]) -> int:
    model.eval()
    with torch.no_grad():
        return sum(int((model(as_input(images)).argmax(1) == labels).sum()) for images, labels in batches)


def main() -> None:
    parser = argparse.ArgumentParser(description="Train a small network on fractals drawn on demand.")
    parser.add_argument("--classes", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    # The loader's worker takes the other core of a small machine.
    torch.set_num_threads(max(1, torch.get_num_threads() - 1))

    data = fernery.Dataset(
        classes=arguments.classes, instances=100, mode="point_gray", size=64, pad=2, samples=3000
    )
    # Four items in a row are flips of one picture, so they must stay on one side of the split.
    pictures = torch.randperm(len(data) // 4)
    items = (4 * pictures[:, None] + torch.arange(4)).flatten()
    test = Subset(data, items[: 4 * TEST_IMAGES : 4].tolist())
    training = Subset(data, items[4 * TEST_IMAGES :].tolist())
    print(f"{len(data):,} images of {len(data.classes)} classes")

    model = network(arguments.classes)
    endless = RandomSampler(training, replacement=True, num_samples=10**9)
    seen = train(model, DataLoader(training, BATCH, sampler=endless, num_workers=1), arguments.seconds)
    accuracy = count_right(model, DataLoader(test, BATCH)) / len(test)
    print(f"after {seen:,} images, the accuracy is {accuracy:.1%}; chance is {1 / arguments.classes:.1%}")


if __name__ == "__main__":
    main()
