import os

from hypothesis import settings

os.environ["CSTR_QUIET"] = "1"

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
