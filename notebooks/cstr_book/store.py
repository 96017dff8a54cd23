"""Results that are kept in ``_build/store`` for as long as all that they came from is unchanged.

An entry is a zip file. It records a hash of its inputs and of each source that the computing
process used: the code of every module of the library and the book that was imported, and the bytes
of every other file of the project that was read. The environment is in the entry's name.
"""

import hashlib
import json
import os
import platform
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cstr_book.digest import code_digest
from cstr_lib.files import atomic_path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("cstr_lib", "cstr_book")

#: Beside these, every variable that begins with CSTR_ counts, unless it is known to be harmless.
VARIABLES = ("NUMBA_DISABLE_JIT", "OPENBLAS_CORETYPE", "NPY_DISABLE_CPU_FEATURES", "MATPLOTLIBRC")
HARMLESS = ("QUIET", "FIGURE_DATA", "FIGURE_FORMATS", "CHROMIUM", "REQUIRE_BROWSER", "SITE", "LAB")

Files = dict[str, bytes]
Sources = dict[str, str]  # "code PATH" or "bytes PATH": its hash

_ABOUT = "about.json"
_STARTED = time.time()
_used: set[str] = set()  # the sources of this process that are not among its modules


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _relative(path: str | Path) -> str:
    path = Path(path).resolve()
    return (path.relative_to(ROOT) if path.is_relative_to(ROOT) else path).as_posix()


@cache
def _installed() -> object:
    packages = sorted({f"{package.name} {package.version}" for package in distributions()})
    places = [_relative(spec.origin) for spec in map(find_spec, PACKAGES) if spec and spec.origin]
    return sys.version, platform.system(), platform.machine(), packages, places


def _entry(name: str) -> Path:
    variables = [
        (variable, value)
        for variable, value in sorted(os.environ.items())
        if variable in VARIABLES or (variable.startswith("CSTR_") and variable[5:] not in HARMLESS)
    ]
    return ROOT / "_build" / "store" / f"{name}-{_hash([_installed(), variables])[:12]}.zip"


_code_digest = cache(code_digest)


def _digest(source: str) -> str:
    """Return the hash of a source as it is now. One that is missing raises."""
    kind, _, name = source.partition(" ")
    content = (ROOT / name).read_bytes()
    return _code_digest(content) if kind == "code" else hashlib.sha256(content).hexdigest()


def depend_on(path: str | Path) -> None:
    """Count every byte of a file among the sources, as when a chapter prints a module's text."""
    _used.add(f"bytes {_relative(path)}")


def watch_files() -> None:
    """From now on, count each file of the project that is read, other than modules and results."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], str | Path):
            return
        path = Path(os.path.abspath(arguments[0]))
        if path.is_relative_to(ROOT) and path.suffix not in (".py", ".pyc") and path.is_file():
            foreign = (ROOT / "_build", Path(sys.prefix).resolve())
            if "__pycache__" not in path.parts and not any(map(path.is_relative_to, foreign)):
                depend_on(path)

    sys.addaudithook(note)


def sources(packages: tuple[str, ...] = PACKAGES) -> Sources | None:
    """Return what this process has used, or None if some of it has changed since it started."""
    found = set(_used)
    for name, module in list(sys.modules.items()):
        if name.startswith(packages) and (file := getattr(module, "__file__", None)):
            found.add(f"code {_relative(file)}")
    with suppress(OSError, SyntaxError):
        digests = {source: _digest(source) for source in sorted(found)}
        if all((ROOT / s.partition(" ")[2]).stat().st_mtime <= _STARTED for s in found):
            return digests
    return None


def load(name: str, inputs: object = None) -> Files | None:
    """Return an entry's files, unless it is missing, damaged or stale."""
    damage = OSError, ValueError, KeyError, SyntaxError, zipfile.BadZipFile, zlib.error
    with suppress(*damage), zipfile.ZipFile(_entry(name)) as entry:
        about = json.loads(entry.read(_ABOUT))
        if about["inputs"] == _hash(inputs) and all(
            _digest(source) == digest for source, digest in about["sources"].items()
        ):
            _used.update(about["sources"])  # what uses a result depends on its sources too
            return {file: entry.read(file) for file in entry.namelist() if file != _ABOUT}
    return None


def save(name: str, inputs: object, files: Mapping[str, bytes], used: Sources | None) -> None:
    """Keep files, if their sources are known, the book's folder is here and the disk takes them."""
    if used is None or not (ROOT / "_toc.yml").exists():
        return
    with suppress(OSError, ValueError):
        _entry(name).parent.mkdir(parents=True, exist_ok=True)
        with (
            atomic_path(_entry(name)) as temporary,
            zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as entry,
        ):
            entry.writestr(_ABOUT, json.dumps({"inputs": _hash(inputs), "sources": used}))
            for file, content in files.items():
                entry.writestr(file, content)


def stored(name: str, compute: Callable[[], str], packages: tuple[str, ...] = PACKAGES) -> str:
    """Return a text from the store, or compute it here with the modules of ``packages``."""
    if files := load(name):
        return files["text"].decode()
    text = compute()
    save(name, None, {"text": text.encode()}, sources(packages))
    return text
