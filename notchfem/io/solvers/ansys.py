"""Ansys's .rst files, through ansys-mapdl-reader."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from notchfem.base.errors import InputError, NotchfemError, located
from notchfem.io.solvers.raw import RawResult, Values, chosen_step
from notchfem.io.solvers.vtk_files import raw_of

_STATIC = 0  # the analysis type in the file's header


def _read(reader: Any, path: Path, step: int | None) -> RawResult:
    result = reader.read_binary(str(path))
    if int(result._resultheader["kan"]) != _STATIC:  # noqa: SLF001
        raise InputError(
            f"{path} is not of a static analysis, so it stands for no load. Solve a static one."
        )
    position, notes = chosen_step(path, list(map(float, result.time_values)), step)
    mesh = result.quadgrid
    with located(str(path)):
        raw = raw_of(mesh)
    nodal = {}
    for name, read in (
        ("stress", result.nodal_stress),
        ("displacement", result.nodal_displacement),
    ):
        numbers, values = read(position)
        by_number = np.full(
            (mesh["ansys_node_num"].max() + 1, 6 if name == "stress" else 3), np.nan
        )
        kept = numbers < len(by_number)
        values = values[kept, : by_number.shape[1]]
        by_number[numbers[kept]] = np.pad(
            values, ((0, 0), (0, by_number.shape[1] - values.shape[1]))
        )
        nodal[name] = Values(by_number[mesh["ansys_node_num"]])
    return replace(raw, nodal=nodal, cellwise={}, complete=True, notes=notes)


def read_rst(path: Path, step: int | None = None) -> RawResult:
    with warnings.catch_warnings(action="ignore"):
        try:
            from ansys.mapdl import reader
        except ImportError:
            raise NotchfemError(
                'An Ansys .rst file needs its reader. Install the extra: pip install ".[ansys]".'
            ) from None
        try:
            return _read(reader, path, step)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # the reader raises many kinds
            raise InputError(
                f"{path} is not a readable Ansys result with stresses ({error}). Write it with "
                "OUTRES,ALL and without compression (/FCOMP,RST,0)."
            ) from None
