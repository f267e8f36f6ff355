"""What a worker process does with one case."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from notchfem.base.errors import NotchfemError
from notchfem.base.version import __version__
from notchfem.geometry.parts.script import fingerprint
from notchfem.workflows.solve import solves_so_far
from notchfem.workflows.sweep.cases import Case, evaluate, failed


def _own_copy(geometry: Mapping[str, str | None], name: str) -> Path | None:
    """The geometry file on this machine, if it is the one that the study was planned with."""
    for file in (Path(geometry["path"] or ""), Path(name).absolute()):
        with suppress(OSError):
            if fingerprint(file) == geometry["fingerprint"]:
                return file
    return None


def _checked(case: Case, geometry: Mapping[str, str | None] | None) -> dict[str, Any]:
    if geometry is None:
        return evaluate(case)
    name = case["specimen"]["file"]
    if geometry["fingerprint"] is None:
        return failed(case, f"The geometry file {name} does not exist. Check its path.")
    if file := _own_copy(geometry, name):
        values = evaluate(case | {"specimen": case["specimen"] | {"file": str(file)}})
        values["specimen"] |= {"file": name}
        if _own_copy(geometry, name) == file:  # it may have been edited meanwhile
            return values
    reason = (
        f"On {platform.node()}, {geometry['path']} is missing, or differs from the file that the "
        "study started with. Put the same file there, and run again."
    )
    return failed(case, reason) | {"retry": True}


def work(case: Case, geometry: Mapping[str, str | None] | None, release: str) -> dict[str, Any]:
    if release != __version__:
        raise NotchfemError(
            f"A worker runs notchfem {__version__}, not {release}. Install one release everywhere."
        )
    before = solves_so_far()
    try:
        values = _checked(case, geometry)
    except Exception as error:  # one case must not end the study
        values = failed(case, f"{type(error).__name__}: {error}") | {"retry": True}
    # As the store will hold them, so that a resumed study gives the same table.
    plain: dict[str, Any] = json.loads(json.dumps(values | {"solves": solves_so_far() - before}))
    return plain
