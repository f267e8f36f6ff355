"""The package's public surface as plain data. Run it under a release to record that release's."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import sys
from pathlib import Path

import notchfem as nf
from notchfem.cli import main, parser

FILES = {
    "tensile.csv": "strain [%],stress [MPa]\n0,0\n1,32\n2,64\n4,65\n5,40\n",
    "paths.csv": "distance,0.5,2\n0,300,250\n1,100,200\n",
}
COMMANDS = [
    "example",
    "example epolam",
    "example steel_temperature",
    "example smallest_radius",
    "example fatigue",
    "solve epolam.toml",
    "predict epolam.toml",
    "calibrate epolam.toml",
    "calibrate --path paths.csv",
    "material tensile.csv",
    "assess epolam.toml",
    "assess steel_temperature.toml",
    "fatigue fatigue.toml",
    "sweep smallest_radius.toml",
    "export epolam.toml --out decks",
    "validate temperature",
]


def arguments(function):
    """Each argument's name, default, and place if it can be given by position."""
    return [
        f"{i if p.kind is p.POSITIONAL_OR_KEYWORD else '*'} {p.name}"
        + ("" if p.default is p.empty else f"={p.default!r}")
        for i, p in enumerate(inspect.signature(function).parameters.values())
        if p.kind is not p.VAR_KEYWORD
    ]


def members(thing):
    names = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    found = []
    for name in sorted({*names, *dir(thing)}):
        if not name.startswith("_"):
            member = inspect.getattr_static(thing, name, None)
            found.append(name)
            if inspect.isfunction(member):
                found += [f"{name}({argument})" for argument in arguments(member)]
    return found


def names():
    found = {}
    for name in nf.__all__:
        thing = getattr(nf, name)
        plain = inspect.isclass(thing) and not dataclasses.is_dataclass(thing)
        found[name] = [] if plain else arguments(thing)
        if dataclasses.is_dataclass(thing):
            found[name] += members(thing)
    return found


def results():
    def ct(radius):
        return nf.CompactTension(width=40, thickness=10, notch_depth=12, notch_radius=radius)

    epoxy = nf.Material(youngs_modulus=3200, poisson_ratio=0.36, toughness=1.9, strength=164)
    tests = [(ct(r), load * k) for r, load in ((0.5, 1300), (2, 2400)) for k in (0.9, 1, 1.15)]
    fit, field = nf.assess(tests, resamples=0), nf.solve(ct(1), epoxy)
    nf.write_vtu(field, "field.vtu")
    lives = [
        nf.FatigueTest(specimen=ct(r), amplitude=load * n**-0.1, load_ratio=0.1, cycles=n * k)
        for r, load in ((0.5, 1300), (2, 2200))
        for n, k in ((1e4, 0.8), (1e4, 1.2), (1e6, 0.8), (1e6, 1.2))
    ]
    aged = nf.calibrate_fatigue(lives, epoxy)
    every = {
        "field": field,
        "closed form": nf.solve(ct(0.1), epoxy, model="creager_paris"),
        "imported": nf.read_result("field.vtu", epoxy, load=1),
        "path": nf.stress_path(field),
        "prediction": nf.predict(ct(1), epoxy),
        "calibration": nf.calibrate(tests, epoxy),
        "assessment": fit,
        "estimate": fit.toughness_at(0.5),
        "study": nf.sweep([ct(1)], epoxy),
        "threshold": nf.find_dimension(ct(1), epoxy, dimension="thickness", load=9, between=(1, 2)),
        "equivalent": nf.equivalent_material([0, 0.01, 0.02], [0, 32, 64]),
        "fatigue calibration": aged,
        "life": nf.fatigue_life(ct(1), aged.material, amplitude=500, load_ratio=0.1),
        "fatigue strength": nf.fatigue_strength(ct(1), aged.material, cycles=1e5, load_ratio=0.1),
        "damage": nf.fatigue_damage(ct(1), aged.material, blocks=[(500, 0.1, 1e4)]),
    }
    return {name: members(result) for name, result in every.items()} | {
        "study row": list(every["study"].rows[0])
    }


def flags():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [flag for a in command._actions for flag in a.option_strings or [a.dest]]
        for name, command in commands.choices.items()
    }


def keys(value, path=""):
    if isinstance(value, dict):
        return {
            k for key, item in value.items() for k in {path + key} | keys(item, f"{path}{key}.")
        }
    return {k for item in value for k in keys(item, path)} if isinstance(value, list) else set()


def json_keys():
    found = {}
    for name, text in FILES.items():
        Path(name).write_text(text)
    for line in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*line.split(), "--json"]) == 0
        found[line] = sorted(keys(json.loads(printed.getvalue())))
    return found


PARTS = {part.__name__: part for part in (names, results, flags, json_keys)}

if __name__ == "__main__":
    lines = [f'"{name}": {json.dumps(part())}' for name, part in PARTS.items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
