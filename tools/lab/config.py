"""JupyterLab for the book: ``jupyter lab --config tools/lab/config.py``, which is ``make lab``."""

import os
from pathlib import Path

from traitlets.config import Config

HERE = Path(__file__).resolve().parent

c: Config = globals()["c"]  # Jupyter gives it to this file
c.ServerApp.root_dir = str(HERE.parents[1])  # so that a chapter's links into book/ lead somewhere
c.FileContentsManager.preferred_dir = "notebooks"
c.LabApp.app_settings_dir = str(HERE)  # its overrides.json opens the manual as pages, not as text
# By default an upload over 10 MiB is dropped. The variable tells the upload widget that it is not.
c.ServerApp.tornado_settings = {"websocket_max_message_size": 210_000_000}
os.environ["CSTR_LAB"] = "1"
