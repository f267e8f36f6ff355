"""The check that a solve will fit in memory."""

from contextlib import suppress
from pathlib import Path

from notchfem.base.errors import NotchfemError


def available_memory() -> float:
    """Free bytes, within a container's or a job's limit if there is one."""
    import psutil

    free = float(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        limit = float(Path("/sys/fs/cgroup/memory.max").read_text())
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


class TooLargeError(NotchfemError):
    """A solve would not fit in memory."""


def require_memory(needed: float, dofs: int) -> None:
    if needed > (free := available_memory()):
        raise TooLargeError(
            f"This solve has {dofs:,} unknowns and needs about {needed / 1e9:.2g} GB, but "
            f"{free / 1e9:.2g} GB is free. Raise tolerance, use a plane model, or free memory."
        )
