"""The papers' experiments, by name."""

from importlib import import_module

from cstr_lib.errors import one_of
from cstr_lib.papers import PAPERS
from cstr_lib.papers.settings import Experiment

EXPERIMENTS = {
    found.name: found
    for paper in PAPERS
    for found in vars(import_module(f"cstr_lib.papers.{paper}.experiment")).values()
    if isinstance(found, Experiment)
}


def find(name: str) -> Experiment:
    """Return an experiment by name, or say which name is nearest."""
    return EXPERIMENTS[one_of("experiment", name, EXPERIMENTS)]
