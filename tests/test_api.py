"""Every name of the API reference is documented in full, and every example runs."""

import doctest
import importlib
import inspect
import re
import runpy
from pathlib import Path

import pytest

import cstr_lib
from cstr_lib.compiler import interpreted

ROOT = Path(__file__).parents[1]
SURFACE = runpy.run_path(str(ROOT / "tests/release/surface.py"))
PAGE = (ROOT / "book/api.md").read_text("utf-8")
NAMES = sorted({*SURFACE["api_names"](ROOT), *(f"cstr_lib.{name}" for name in cstr_lib.__all__)})


def examples():
    for path in sorted(ROOT.glob("cstr_lib/**/*.py")):
        if ">>> " in path.read_text("utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            found = doctest.DocTestFinder().find(importlib.import_module(name), globs={})
            yield from (test for test in found if test.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_runs_alone_and_leaves_no_file(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    with interpreted():
        outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
    assert not list(tmp_path.iterdir())


def sections(thing):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    heads = [line.partition(":")[0] for line in section.splitlines() if line[:1].strip()]
    return set(re.findall(r"\w+", " ".join(heads)))


def parameters(name, thing):
    """Those that a user gives. The page shortens the signature of some classes, or empties it."""
    shown = re.search(rf":: {re.escape(name)}\((?!\*\*)(.*)\)", PAGE)
    if shown:
        return set(re.findall(r"(\w+)(?:=[^,]*)?", shown[1]))
    return set(inspect.signature(thing).parameters) - {"self"}


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_gives_its_parameters_its_result_and_an_example(name):
    thing = SURFACE["resolve"](name)
    if isinstance(thing, property):
        owner, _, member = name.rpartition(".")
        shown = sections(SURFACE["resolve"](owner)).get("Examples", "")
        assert "Examples" in sections(thing) or re.search(rf"\.{member}\b", shown)
    elif callable(thing):
        found = sections(thing)
        listed = entries(found.get("Parameters") or found.get("Attributes", ""))
        assert not parameters(name, thing) - listed
        assert ">>> " in found.get("Examples", "")
        if not inspect.isclass(thing):
            assert listed == parameters(name, thing)
            returns = inspect.signature(thing).return_annotation not in (None, "None")
            assert returns == ("Returns" in found)
