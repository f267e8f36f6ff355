"""Our fields as VTU files, through meshio."""

import tempfile
from pathlib import Path

from notchfem.base.errors import InputError
from notchfem.base.version import FORMAT_VERSION, __version__
from notchfem.criteria.field import Field, require_field
from notchfem.fem.grid import standard_cells
from notchfem.fields.meshed import MeshedField, grid_of
from notchfem.io.output import write_new
from notchfem.io.text import FilePath


def vtu_bytes(field: Field) -> bytes:
    import meshio

    require_field(field)
    if not isinstance(field, MeshedField):
        raise InputError("A closed-form field has no mesh to save. Use an FE model.")
    grid = grid_of(field)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "field.vtu"
        _teach_wedge15()
        meshio.vtu.write(file, meshio.Mesh(grid.points, standard_cells(grid), grid.point_data))
        content = file.read_bytes()
    stamp = (
        f"<!--notchfem {__version__}, format_version {FORMAT_VERSION}. Units: mm, and MPa per N.-->"
    )
    return content.replace(b"<UnstructuredGrid>", stamp.encode() + b"\n<UnstructuredGrid>", 1)


def write_vtu(field: Field, file: FilePath) -> None:
    """Save the meshed part of a field to a new file, with curved cells, for one newton."""
    write_new(file, vtu_bytes(field))


def _teach_wedge15() -> None:
    """meshio 5.3 knows the 15-node wedge, but fails on its missing dimension."""
    import meshio

    getattr(meshio._mesh, "topological_dimension", {}).setdefault("wedge15", 3)  # noqa: SLF001
