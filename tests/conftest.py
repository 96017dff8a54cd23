import pytest
from hypothesis import settings

from cstr_lib.compiler import interpreted
from cstr_lib.sweeps.parallel import cores

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return cores()  # xdist's own count ignores a container's quota


@pytest.fixture(scope="module")
def as_python():
    """For short runs of many kinds of loop, each of which would take seconds to compile."""
    with interpreted():
        yield
