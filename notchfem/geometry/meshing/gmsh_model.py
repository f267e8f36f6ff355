"""A private gmsh model that leaves the user's own gmsh state as it was."""

import ctypes
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import NotchfemError
from notchfem.geometry.meshing.mesh import Mesh

SYSTEM_LIBRARIES = (
    "sudo apt-get install -y libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 "
    "libgomp1"
)

# Every option that the meshes depend on, since a user's own script may have changed any of them.
OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "General.AbortOnError": 2,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-12,
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
    "Mesh.ElementOrder": 1,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,  # the default takes minutes on a graded size field
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MinimumCirclePoints": 7,
    "Mesh.MinimumCurvePoints": 3,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.Smoothing": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}

_lock = threading.RLock()


def _load() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise NotchfemError(
            f"gmsh needs a system library that is missing ({error}). On Debian or Ubuntu, run:\n"
            f"  {SYSTEM_LIBRARIES}"
        ) from None
    return gmsh


def set_options(gmsh: Any, options: Mapping[str, float]) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(name, value)


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Undo gmsh's reset of the signal handlers, after which a closed pipe would kill Python.

    The C functions are used because `signal.signal` works only in the main thread.
    """
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    before = {number: get(number) for number in signal.Signals}
    try:
        yield
    finally:
        for number, handler in before.items():
            if get(number) != handler:
                put(number, handler)


@contextmanager
def private_model() -> Iterator[Any]:
    """The gmsh module, with an empty model current and our options set."""
    gmsh = _load()
    with _lock:
        ours = not gmsh.isInitialized()
        if ours:
            with _signals_kept():
                gmsh.initialize(interruptible=False, readConfigFiles=False)
        previous = gmsh.model.getCurrent()
        saved = {name: gmsh.option.getNumber(name) for name in OPTIONS}
        set_options(gmsh, OPTIONS)
        gmsh.model.add("notchfem")
        try:
            yield gmsh
        except Exception as error:
            if type(error) is not Exception:  # gmsh raises nothing more specific
                raise
            raise NotchfemError(f"gmsh could not mesh this shape: {error}") from None
        finally:
            if ours:
                with _signals_kept():
                    gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(previous)
                set_options(gmsh, saved)


def distance_from(point: Sequence[float]) -> str:
    """A MathEval expression for the distance from a point."""
    return "Sqrt(" + "+".join(f"({a}-({float(p)!r}))^2" for a, p in zip("xyz", point)) + ")"


def set_sizes(gmsh: Any, expressions: Sequence[str], others: Sequence[int] = ()) -> None:
    """Make the element size the least of some MathEval expressions and `others` fields."""
    fields = gmsh.model.mesh.field
    tags = [fields.add("MathEval") for _ in expressions]
    for tag, expression in zip(tags, expressions):
        fields.setString(tag, "F", expression)
    least = fields.add("Min")
    fields.setNumbers(least, "FieldsList", [*others, *tags])
    fields.setAsBackgroundMesh(least)


def extract(
    gmsh: Any, dimension: int, order: int, groups: Mapping[str, Sequence[tuple[int, int]]]
) -> Mesh:
    """The current mesh at an order. `groups` lists the (dimension, tag) entities of each label."""
    mesher = gmsh.model.mesh
    mesher.setOrder(order)
    kinds, _, connectivity = mesher.getElements(dimension)
    simplex = mesher.getElementType("Triangle" if dimension == 2 else "Tetrahedron", order)
    if list(kinds) != [simplex]:
        raise NotchfemError(
            "gmsh did not fill the shape with triangles or tetrahedra. Check that it is closed, "
            "and remove any Recombine or Layers commands."
        )
    _, _, _, count, reference, _ = mesher.getElementProperties(simplex)
    tags, coordinates, _ = mesher.getNodes(returnParametricCoord=False)
    used, cells = np.unique(connectivity[0], return_inverse=True)
    points = np.empty((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    index = np.full(len(points), -1)
    index[used] = np.arange(len(used))

    def nodes(entities: Sequence[tuple[int, int]]) -> Array:
        found = [mesher.getNodes(dim, tag, True, False)[0] for dim, tag in entities]
        numbers = np.unique(index[np.concatenate(found).astype(int)])
        return numbers[numbers >= 0]

    return Mesh(
        points=points[used, :dimension],
        cells=cells.reshape(-1, count),
        order=order,
        reference=reference.reshape(count, dimension),
        groups={label: nodes(entities) for label, entities in groups.items()},
    )
