"""A seeded family of random parts, and NGSolve's point-method stress on each.

Every part is clamped at x = 0. The shapes are built in Netgen and reach notchfem as STEP files.
"""

from dataclasses import dataclass

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.spatial import cKDTree

import notchfem as nf

POISSON_RATIO = 0.3
KINDS = ("shaft", "lug", "bracket", "thin plate", "perforated plate")


@dataclass
class RandomPart:
    kind: str
    shape: object
    load: nf.Load
    radius: float  # the smallest
    depth: float  # of the section at the clamp
    distance: float  # the critical distance


def _polygon(corners, fillets=()):
    plane = occ.WorkPlane().MoveTo(*corners[0])
    for corner in corners[1:]:
        plane.LineTo(*corner)
    face = plane.Close().Face()
    for (x, y), radius, (sx, sy) in fillets:
        square = occ.MoveTo(min(x, x + sx * radius), min(y, y + sy * radius))
        face += square.Rectangle(radius, radius).Face() - _disk(
            x + sx * radius, y + sy * radius, radius
        )
    return face.UnifySameDomain()


def _disk(x, y, radius):
    return occ.Circle((x, y), radius).Face()


def _end_load(rng, length, solid, moments):
    if rng.random() < 0.4:
        return nf.Load(x=length, force=(1, 0, 0)[: 2 + solid])
    return nf.Load(x=length, moment=moments[rng.integers(len(moments))] if solid else 1)


def _shaft(rng, solid):
    """With a groove or a shoulder; in the plane, its section."""
    radius, length = rng.uniform(1.5, 3) if solid else np.exp(rng.uniform(-2, 1)), 70
    if rng.random() < 0.5:
        half = _polygon([(0, 0), (length, 0), (length, 10), (0, 10)])
        half -= _disk(rng.uniform(30, 40), 10 + radius * rng.uniform(0, 0.3), radius)
    else:
        small = 10 - radius - rng.uniform(0.5, 2)
        corners = [(0, 0), (length, 0), (length, small), (30, small), (30, 10), (0, 10)]
        half = _polygon(corners, [((30, small), radius, (1, 1))])
    if solid:
        shape = half.Revolve(occ.Axis((0, 0, 0), occ.X), 360)
    else:
        shape = (half + half.Mirror(occ.Axis((0, 0, 0), occ.X)).Reversed()).UnifySameDomain()
    return shape, _end_load(rng, length, solid, [(1, 0, 0), (0, 0.6, 0.8)]), radius, 20


def _lug(rng, solid):
    radius, outer = rng.uniform(3, 6), 10
    face = _polygon([(0, -outer), (30, -outer), (30, outer), (0, outer)]) + _disk(30, 0, outer)
    face = face.UnifySameDomain() - _disk(30, 0, radius)
    thickness, angle = rng.uniform(3, 10), rng.uniform(-0.15, 0.15)
    near = (30, radius, thickness / 2)[: 2 + solid]
    if rng.random() < 0.4:
        load = nf.Load(near=near, pressure=1)
    else:
        load = nf.Load(
            near=near, force=(np.cos(angle), np.sin(angle), 0)[: 2 + solid], spread="bearing"
        )
    return face.Extrude(thickness) if solid else face, load, radius, 20


def _bracket(rng, solid):
    """An arm on a thick base, with a fillet on each side."""
    arm, first, second = rng.uniform(6, 12), *rng.uniform(1.5 if solid else 0.3, 5, 2)
    corners = [(0, -20), (15, -20), (15, 0), (55, 0), (55, arm), (15, arm), (15, 30), (0, 30)]
    face = _polygon(corners, [((15, 0), first, (1, -1)), ((15, arm), second, (1, 1))])
    force = (rng.uniform(0, 2), rng.choice([-1, 1]), rng.uniform(-0.5, 0.5))[: 2 + solid]
    load = nf.Load(x=55, force=force) if rng.random() < 0.7 else nf.Load(x=55, moment=(0, 0, 1))
    return face.Extrude(rng.uniform(5, 15)) if solid else face, load, min(first, second), 10


def _thin_plate(rng, solid):
    """With a hole or an edge notch; a solid one is also bent out of its plane."""
    radius = rng.uniform(2, 5) if solid else np.exp(rng.uniform(-2, 1.6))
    y = rng.uniform(-3, 3) if rng.random() < 0.5 else 10
    face = _polygon([(0, -10), (60, -10), (60, 10), (0, 10)]) - _disk(30, y, radius)
    load = _end_load(rng, 60, solid, [(0, 1, 0), (0, 0, 1)])
    return face.Extrude(rng.uniform(1, 2.5)) if solid else face, load, radius, 20


def _perforated_plate(rng, solid):
    face, holes = _polygon([(0, -15), (80, -15), (80, 15), (0, 15)]), []
    count = rng.integers(2, 5) if solid else rng.integers(3, 25)
    while len(holes) < count:
        hole = rng.uniform(25, 60), rng.uniform(-10, 10), rng.uniform(2 if solid else 0.3, 3)
        if all(np.hypot(x - hole[0], y - hole[1]) > r + hole[2] + 1.5 for x, y, r in holes):
            holes.append(hole)
            face -= _disk(*hole)
    shape = face.Extrude(rng.uniform(3, 8)) if solid else face
    return shape, _end_load(rng, 80, solid, [(0, 0, 1)]), min(r for *_, r in holes), 30


def random_part(number, solid):
    rng = np.random.default_rng([number, solid])
    build = (_shaft, _lug, _bracket, _thin_plate, _perforated_plate)[number % 5]
    shape, load, radius, depth = build(rng, solid)
    distance = min(radius * rng.uniform(0.05, 0.4), 0.5)
    return RandomPart(KINDS[number % 5], shape, load, radius, depth, distance)


def our_part(part, file, solid):
    part.shape.WriteStep(str(file))
    return nf.Part(
        file=file,
        supports=[nf.Support(x=0)],
        loads=[part.load],
        thickness=None if solid else 1,
        reference_load=1,
    )


def _mesh(part, solid):
    load = part.load
    for side in part.shape.faces if solid else part.shape.edges:
        low, high = side.bounding_box
        if high.x < 1e-3:
            side.name = "held"
        elif (load.x and low.x > load.x[0] - 1e-3) or (load.near and high.y < 9 and low.y > -9):
            side.name = "loaded"
    geometry = occ.OCCGeometry(part.shape, dim=2 + solid)
    sizes = {"maxh": 5, "curvaturesafety": 2.2, "grading": 0.45}
    mesh = geometry.GenerateMesh(**sizes if solid else {"maxh": 1.5, "curvaturesafety": 8})
    return ng.Mesh(mesh).Curve(4 if solid else 6)


def _traction(load, mesh):
    loaded, d = mesh.Boundaries("loaded"), mesh.dim
    position = ng.CF((ng.x, ng.y, ng.z)[:d])
    normal = ng.Normalize(ng.CF((30 - ng.x, -ng.y, 0)[:d]))  # of the lug's hole

    def total(values):
        return np.array(ng.Integrate(values, mesh, definedon=loaded, order=20))

    if load.pressure:
        return -load.pressure * normal
    if load.spread == "bearing":
        push = -normal * ng.CF(load.force)
        pressure = -normal * ng.IfPos(push, push, 0)
        return pressure * float(np.linalg.norm(load.force) / np.linalg.norm(total(pressure)))
    area = float(total(ng.CF(1)))
    if load.force:
        return ng.CF(load.force) / area
    arm = position - ng.CF(tuple(total(position) / area))
    if d == 2:
        return ng.CF((-arm[1], arm[0])) * load.moment[2] / float(total(arm * arm))
    inertia = total(arm * arm * ng.Id(3) - ng.OuterProduct(arm, arm)).reshape(3, 3)
    return ng.Cross(ng.CF(tuple(np.linalg.solve(inertia, load.moment))), arm)


def _stress_field(part, mesh, solid):
    """In plane stress, for a plane part."""
    nu = POISSON_RATIO
    shear, lame = 1 / (2 + 2 * nu), nu / (1 + nu) / (1 - (1 + solid) * nu)

    def stress(u):
        strain = ng.Sym(ng.Grad(u))
        return 2 * shear * strain + lame * ng.Trace(strain) * ng.Id(mesh.dim)

    space = ng.VectorH1(mesh, order=4 if solid else 6, dirichlet="held")
    u, v = space.TnT()
    a = ng.BilinearForm(
        ng.InnerProduct(stress(u), ng.Sym(ng.Grad(v))).Compile() * ng.dx, symmetric=True
    )
    f = ng.LinearForm(
        _traction(part.load, mesh) * v * ng.ds("loaded", bonus_intorder=10)
    ).Assemble()
    solution = ng.GridFunction(space)
    inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    solution.vec.data = inverse * f.vec
    return stress(solution)


def their_stress(part, solid):
    """The highest stress at L / 2 below the surface, away from the clamp.

    As notchfem defines it, a plane part's path starts at the peak stress if that costs under 1 %.
    """
    mesh = _mesh(part, solid)
    stress, d = _stress_field(part, mesh, solid), mesh.dim
    steps = np.linspace(1e-4, 1 - 2e-4, 7 if solid else 100)
    local = [(a, b) for a in steps for b in steps if a + b < 1] if solid else [(a,) for a in steps]
    on_surface = mesh.MapToAllElements(ng.IntegrationRule(local, [1] * len(local)), ng.BND)
    points, normals = (
        f(on_surface) for f in (ng.CF((ng.x, ng.y, ng.z)[:d]), ng.specialcf.normal(d))
    )

    def across(tensors, normals):
        flat = np.eye(d) - normals[:, :, None] * normals[:, None]
        return np.linalg.eigvalsh(flat @ tensors.reshape(-1, d, d) @ flat)[:, -1]

    peak = across(ng.BoundaryFromVolumeCF(stress)(on_surface), normals) * (
        points[:, 0] > 0.4 * part.depth
    )
    if solid:
        # A path from a flat side, beside a notch, would run along that notch and not away from it.
        curved = np.repeat(
            normals.reshape(-1, len(local), 3).std(axis=1).max(axis=1) > 1e-3, len(local)
        )
        peak *= curved | (cKDTree(points[curved]).query(points)[0] > 1)
    hot = peak > 0.8 * min(np.sort(peak)[-10], 1.2 * np.quantile(peak, 0.99))  # some are wild
    points, normals, peak = points[hot], normals[hot], peak[hot]
    if not solid:  # an edge's normal may point either way
        normals[mesh(*(points + 0.01 * part.radius * normals).T)["nr"] >= 0] *= -1
    below = mesh(*(points - part.distance / 2 * normals).T)
    inside = below["nr"] >= 0
    points, peak = points[inside], peak[inside]
    values = across(stress(below[inside]), normals[inside])
    top = values.argmax()
    near = np.linalg.norm(points - points[top], axis=1) < 0.5 * part.radius
    from_peak = values[near][peak[near].argmax()]
    return float(from_peak if not solid and from_peak > 0.99 * values[top] else values[top])
