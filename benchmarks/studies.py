"""The time and memory of `notchfem sweep` on distinct plane geometries at 0.1 %.

Usage: python benchmarks/studies.py [COUNTxJOBS ...]
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

CASE = """
[specimen]
kind = "ct"
width = 40
thickness = 10
notch_depth = {{ from = 10, to = 28 }}
notch_radius = {{ from = 0.1, to = 2, scale = "log" }}
[material]
youngs_modulus = 3200
poisson_ratio = 0.36
toughness = 1.913
strength = 164.2
[sweep]
samples = {count}
"""


def measured(arguments, folder):
    """A command's seconds, and the most megabytes of it and of any one worker."""
    start, parent, worker = time.perf_counter(), 0, 0
    command = [sys.executable, "-m", "notchfem", *arguments]
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            parent = max(parent, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"notchfem {' '.join(arguments)} failed")
    return time.perf_counter() - start, parent / 1e6, worker / 1e6


def run(count, jobs):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "case.toml").write_text(CASE.format(count=count))
        arguments = ["sweep", "case.toml", "--out", "out", "--jobs", str(jobs)]
        seconds, parent, worker = measured(arguments, folder)
        results = json.loads((Path(folder) / "out" / "sweep.json").read_text())["results"]
    met = sum(row["load"] is not None and row["estimated_error"] <= 1e-3 for row in results)
    print(
        f"{count} cases, {jobs} jobs: {seconds:.1f} s; {met} within 0.1 %; command "
        f"{parent:.0f} MB, worker {worker:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    for job in sys.argv[1:] or ["1000x1", "1000x2", "10000x2"]:
        run(*map(int, job.split("x")))
