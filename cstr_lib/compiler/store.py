"""Compiled loops on disk. The store may cost time, but never a result."""

import hashlib
import logging
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.misc.appdirs import user_cache_dir

from cstr_lib.files import atomic_path

MOST_KEPT = 300  # loops in a folder, of about 0.1 MB each; the oldest go first


def _folders() -> list[Path]:
    """Return where loops may lie. All are read, and the first that takes a file is written."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "cstr_lib")]
    return [Path(__file__).with_name("__pycache__"), Path(user_cache_dir("cstr_lib", False))]


class Store(caching.NullCache):
    """Takes the place of Numba's cache for one function: one file, which starts with its checksum.

    Numba's own fails on a file that was cut short and on a full disk, and ignores a read-only one.
    """

    def __init__(self, name: str) -> None:
        self.paths = [folder / f"{name}.nbc" for folder in _folders()]

    def load_overload(self, signature: object, context: Any) -> object:
        context.refresh()
        for path in self.paths:
            with suppress(Exception):
                content = path.read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content[32:]))
        logging.getLogger("cstr_lib").info("compiling the loop; later runs will reuse it")
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses in this process
            return
        content = serialize.dumps(result._reduce())
        for path in self.paths:
            with suppress(OSError, ValueError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with atomic_path(path) as temporary:
                    temporary.write_bytes(hashlib.sha256(content).digest() + content)
                stored = sorted(path.parent.glob("*.nbc"), key=lambda one: one.stat().st_mtime)
                for old in stored[:-MOST_KEPT]:
                    old.unlink()
                return
