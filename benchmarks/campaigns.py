"""The time and memory of `calibrate` and `assess` on tests that were each measured.

Usage: python benchmarks/campaigns.py [COUNT]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from studies import measured

import notchfem as nf

CASE = """
[specimen]
kind = "ct"
[material]
youngs_modulus = 3200
poisson_ratio = 0.36
[tests]
file = "tests.csv"
"""


def write_cases(folder, count):
    """Four nominal radii, each within 5 %, and the other dimensions within 1 %."""
    rng, rows = np.random.default_rng(0), ["width,thickness,notch_depth,notch_radius,load [N]"]
    for number in range(count):
        nominal = np.array([40, 10, 20, (0.25, 0.5, 1, 2)[number % 4]])
        sizes = (nominal * (1 + np.array([0.003, 0.01, 0.01, 0.05]) * rng.normal(size=4))).round(3)
        ct = nf.CompactTension(**dict(zip(rows[0].split(","), sizes)))
        toughness = (0.6 + 1.5 * rng.weibull(4.3)) * np.sqrt(1 + ct.notch_radius / 0.2)
        rows.append(",".join(map(str, [*sizes, toughness / nf.apparent_toughness(ct, 1)])))
    (folder / "tests.csv").write_text("\n".join(rows))
    (folder / "closed.toml").write_text(CASE)
    (folder / "model.toml").write_text(CASE + '[analysis]\nmodel = "plane_strain"\n')


def main(count=2000):
    with tempfile.TemporaryDirectory() as folder:
        write_cases(Path(folder), int(count))
        for line in ("calibrate model.toml", "assess model.toml", "assess closed.toml"):
            seconds, memory, _ = measured([*line.split(), "--out", "out"], folder)
            print(f"{line}, {count} tests: {seconds:.1f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
