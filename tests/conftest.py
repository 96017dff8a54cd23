import pytest
from hypothesis import settings

from cstr_lib.compiler import interpreted

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def as_python():
    """For short runs of many kinds of loop, each of which would take seconds to compile."""
    with interpreted():
        yield
