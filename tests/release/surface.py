"""Describe what a release offers. `python tests/release/surface.py` prints it for this checkout.

Store that beside this file, as COMMIT.json, when a new release is made, and the output of
`cstr claims --json` as COMMIT-ledger.json.
"""

import argparse
import inspect
import json
import pkgutil
import re
import sys
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

import cstr_lib
from cstr_lib import cli

EXPERIMENTS = ("lq", "pole-placement", "gpc", "cascade", "semibatch")


def releases():
    """What each released commit wrote down. The first two did not write their version."""
    paths = sorted(Path(__file__).parent.glob("[0-9a-f]" * 7 + ".json"))
    return {path.stem: {"version": "0.1.0"} | json.loads(path.read_bytes()) for path in paths}


def api_names(root):
    page = (root / "book/api.md").read_text("utf-8")
    for name, members in re.findall(r":: (cstr_lib[\w.]+).*(?:\n +:members:(.*))?", page):
        yield name
        listed = re.findall(r"\w+", members)
        if name == "cstr_lib.LinearModel":  # all its members
            listed = [m for m in vars(cstr_lib.LinearModel) if m[0] != "_"]
        yield from (f"{name}.{member}" for member in listed)


def shown_imports(root):
    for path in sorted(root.glob("notebooks/*.ipynb")):
        for cell in json.loads(path.read_bytes())["cells"]:
            if not {"remove-input", "remove-cell"} & set(cell["metadata"].get("tags", [])):
                pattern = r"^from (cstr_lib[\w.]*) import (\([^)]*\)|.*)"
                for module, names in re.findall(pattern, "".join(cell["source"]), re.M):
                    yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))


def resolve(name):
    try:
        return pkgutil.resolve_name(name)
    except AttributeError:  # a dataclass's field without a default
        owner, _, field = name.rpartition(".")
        return pkgutil.resolve_name(owner).__dataclass_fields__[field]


def signature(name):
    """Each parameter's name, kind and default, if the default is a plain value."""
    thing = resolve(name)
    made_by_us = inspect.isclass(thing) and name.count(".") > 1
    if not callable(thing) or made_by_us:
        return None

    def default(value):
        plain = value is None or isinstance(value, int | float | str | tuple | range)
        return (
            "required" if value is inspect.Parameter.empty else repr(value) if plain else "object"
        )

    parameters = inspect.signature(thing).parameters.values()
    return [f"{p.name} {p.kind.name} {default(p.default)}" for p in parameters]


def flags():
    def kind(action):
        return type(action).__name__.replace("_Last", "_StoreAction")  # which stores, and may warn

    (commands,) = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": f"{kind(a)} {a.nargs} {a.default!r} {a.required}"
        for name, parser in commands.choices.items()
        for a in parser._actions
        for flag in a.option_strings or [a.dest]
    }


def command(*arguments):
    with redirect_stdout(StringIO()) as printed:
        assert cli.main([*map(str, arguments), "--json"]) == 0
    return json.loads(printed.getvalue())


def keys(value, path=""):
    if isinstance(value, list):
        return sorted({key for item in value for key in keys(item, path)})
    if not isinstance(value, dict):
        return []
    return [
        key for name, item in value.items() for key in (path + name, *keys(item, f"{path}{name}."))
    ]


def default_run(name, folder):
    printed = command("run", name, "--csv", folder / "run.csv")
    return printed | {
        "columns": (folder / "run.csv").read_text("utf-8").partition("\n")[0].split(",")
    }


def identify_keys(folder):
    u = np.repeat([0.0, 1, 0, 2, 1, 0], 40)
    y = cstr_lib.LinearModel([1, -0.8], [0.4], 1).response(u)
    y += np.random.default_rng(0).normal(0, 0.01, len(u))
    log, table = folder / "log.csv", folder / "fit.csv"
    np.savetxt(log, np.c_[np.arange(len(u)), u, y], delimiter=",", header="t,u,y", comments="")
    printed = command("identify", log, "--input", "u", "--output", "y", "--csv", table)
    return {
        "keys": keys(printed),
        "columns": table.read_text("utf-8").partition("\n")[0].split(","),
    }


def bench_keys(folder):
    (folder / "mine.py").write_text(
        "import cstr_lib\nmake = lambda p: cstr_lib.PID(0.02, 7900.0)\n"
    )
    only = "--no-built-in", "--problem", "semibatch"
    return keys(command("bench", "--controller", f"{folder / 'mine.py'}:make", *only))


def claims():
    rows = command("claims", "--draws", 1)
    names = sorted(key for key in keys(rows) if not key.startswith("computed."))
    return {"keys": names, "ids": [row["id"] for row in rows]}


if __name__ == "__main__":
    root = Path(cstr_lib.__file__).parents[1]
    names = dict.fromkeys([*api_names(root), *shown_imports(root), "cstr_lib.PROBLEMS"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        surface = {
            "version": cstr_lib.__version__,
            "names": {name: signature(name) for name in names},
            "flags": flags(),
            "runs": {name: default_run(name, folder) for name in EXPERIMENTS},
            "identify": identify_keys(folder),
            "bench": bench_keys(folder),
            "claims": claims(),
            "entrants": {name: list(cstr_lib.tuned(name)) for name in cstr_lib.PROBLEMS},
        }
    json.dump(surface, sys.stdout, indent=1)
    print()
