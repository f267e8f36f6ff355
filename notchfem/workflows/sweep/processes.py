"""Worker processes that can be timed out and replaced.

A pool from the standard library cannot kill one hung worker, and re-runs the user's script in
each. These are plain subprocesses, which a Dask worker can start as well.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
from typing import Any

from notchfem.base.errors import NotchfemError
from notchfem.workflows.sweep.cases import Case, failed

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Worker:
    """One process, started when needed. `release` is the version that it must run."""

    def __init__(self, release: str) -> None:
        self.release = release
        self.process: subprocess.Popen[str] | None = None
        self.closed = False

    def _start(self) -> "subprocess.Popen[str]":
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, "1")
        environment["PYTHONPATH"] = os.pathsep.join(p or "." for p in sys.path)
        self.process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "notchfem.workflows.sweep.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=environment,
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        assert process.stdout is not None
        greeting = process.stdout.readline()
        if greeting and json.loads(greeting) != self.release:
            raise NotchfemError(
                f"A worker runs notchfem {json.loads(greeting)}, not {self.release}. Install one "
                "release everywhere."
            )
        return process

    def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            with contextlib.suppress(OSError, ValueError):
                process.communicate()

    def close(self) -> None:
        """Stop for good, from any thread."""
        self.closed = True
        if process := self.process:
            process.kill()

    def _ask(self, case: Case, time_limit: float) -> dict[str, Any] | str:
        """The results, or why none came."""
        if self.process and self.process.poll() is not None:
            self.stop()
        process = self.process or self._start()
        assert process.stdin is not None and process.stdout is not None
        timer, line = threading.Timer(time_limit, process.kill), ""
        timer.daemon = True
        timer.start()
        with contextlib.suppress(OSError):
            if not self.closed:
                print(json.dumps(case), file=process.stdin, flush=True)
                line = process.stdout.readline()
        timer.join(0 if line else 0.05)
        late = timer.finished.is_set()
        timer.cancel()
        if line.endswith("\n"):
            values: dict[str, Any] = json.loads(line)
            return values
        self.stop()
        if late:
            return f"It did not finish within the time limit of {time_limit:g} s."
        return (
            f"Its worker process died (exit code {process.returncode}), perhaps for lack of memory."
        )

    def run(self, cases: list[Case], time_limit: float) -> list[dict[str, Any]]:
        """Results for cases that share one solution. If that solve is lost, so are they all."""
        results: list[dict[str, Any]] = []
        for case in cases:
            if self.closed:
                break
            answer = self._ask(case, time_limit)
            if isinstance(answer, str) and not results and "time limit" in answer:
                return [failed(lost, answer) | {"retry": True} for lost in cases]
            results.append(
                failed(case, answer) | {"retry": True} if isinstance(answer, str) else answer
            )
        return results


_local = threading.local()


def run_remotely(payload: str, time_limit: float, release: str) -> str:
    """The task that a Dask worker runs. Each of its threads keeps one process."""
    if getattr(_local, "release", None) != release:
        _local.release, _local.worker = release, Worker(release)
    return json.dumps(_local.worker.run(json.loads(payload), time_limit))
