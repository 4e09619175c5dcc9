"""Run the tutorial's code, and keep its plots in this folder with one overview of them."""

import contextlib
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

HERE = Path(__file__).resolve().parent
COLOURS = 32  # Enough for smooth lines, at a third of the size.

names: dict = {}
with contextlib.chdir(HERE):
    for code in re.findall(r"(?s)```python\n(.*?)```", (HERE.parent / "tutorial.md").read_text()):
        exec(code, names)

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(10, 2.9), layout="constrained")
motion, fine = names["motion"], np.linspace(0, 1, 200)
left.errorbar(motion["time"], motion["expectation"], motion["standard_error"], marker="o", ms=3, lw=1, capsize=2)
left.set(title="exp(-iHt): a spin in time", xlabel="t", ylabel="⟨Z₀⟩")
middle.plot(fine, np.sin(2 * np.pi * fine) / (2 * np.pi) ** 2, color="0.7", label="exact")
middle.plot(names["x"], names["u"], "o", ms=4, label="circuit")
middle.set(title="1/A: a Poisson solve", xlabel="x", ylabel="u")
middle.legend(frameon=False)
right.loglog(names["sides"], [report["per_success"]["t_count"] for report in names["reports"]], "o-")
right.set(title="Its cost on a square grid", xlabel="points along each side", ylabel="T gates")
figure.savefig(HERE / "overview.png")

for path in HERE.glob("*.png"):
    Image.open(path).convert("RGB").quantize(COLOURS, Image.Quantize.FASTOCTREE).save(path, optimize=True)
