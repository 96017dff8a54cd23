"""The wheels and the sources that the site serves, since the project is on no package index.

The wheels are written here because a build backend would have to be fetched, and the book is built
with no network. Both are pure Python, so each is a zip file with three files of metadata.
"""

import hashlib
import shutil
import subprocess
import tomllib
import zipfile
from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import yaml

import cstr_book
import cstr_lib

_WHEEL = "Wheel-Version: 1.0\nGenerator: cstr_site\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_NOT_SOURCES = {"_build", "dist", "__pycache__"}
_HIDDEN_SOURCES = {".binder", ".ci", ".github", ".gitignore"}


@cache
def _version(root: Path) -> str:
    return str(yaml.safe_load((root / "CITATION.cff").read_bytes())["version"])


def wheel_names(root: Path) -> list[str]:
    """Return the files' names of the library's wheel and the book's."""
    return [f"{name}-{_version(root)}-py3-none-any.whl" for name in ("cstr_lib", "cstr_book")]


def _pack(target: Path, files: Mapping[str, bytes], programs: Iterable[str] = ()) -> None:
    with zipfile.ZipFile(target, "w") as packed:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name in programs else 0o100644) << 16
            packed.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _wheel(target: Path, package: Path, fields: Iterable[str], extra: Mapping[str, bytes]) -> None:
    name, version, *_ = target.name.split("-")
    info = f"{name}-{version}.dist-info"
    files = {
        path.relative_to(package.parent).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and path.name != "ruff.toml"
    }
    head = ["Metadata-Version: 2.1", f"Name: {name.replace('_', '-')}", f"Version: {version}"]
    about = {"METADATA": "\n".join([*head, *fields, ""]).encode(), "WHEEL": _WHEEL.encode()}
    files |= {f"{info}/{file}": content for file, content in {**about, **extra}.items()}
    record = [
        f"{file},sha256={urlsafe_b64encode(digest).decode().rstrip('=')},{len(content)}"
        for file, content in files.items()
        for digest in [hashlib.sha256(content).digest()]
    ]
    _pack(target, files | {f"{info}/RECORD": "\n".join([*record, f"{info}/RECORD,,\n"]).encode()})


def _sources(root: Path) -> list[str]:
    """Return the files that git tracks, or, in a copy without git, all that are not made."""
    if (root / ".git").exists() and shutil.which("git"):
        listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=root, encoding="utf-8")
        return [name for name in listed.split("\0") if (root / name).is_file()]

    def walk(folder: Path) -> Iterable[str]:
        for path in sorted(folder.iterdir()):
            hidden = path.name.startswith(".") and path.name not in _HIDDEN_SOURCES
            if not (hidden or path.name in _NOT_SOURCES or (path / "pyvenv.cfg").exists()):
                yield from walk(path) if path.is_dir() else [path.relative_to(root).as_posix()]

    return list(walk(root))


def write_all(root: Path, folder: Path) -> None:
    """Write both wheels and ``sources.zip`` into a folder, in place of what it held."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    settings = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))
    project, licence = settings["project"], {"LICENSE": (root / "LICENSE").read_bytes()}
    common = [f"Requires-Python: {project['requires-python']}", f"License: {project['license']}"]
    scripts = "".join(f"{name} = {entry}\n" for name, entry in project["scripts"].items())
    library, book = (folder / name for name in wheel_names(root))
    _wheel(
        library,
        Path(cstr_lib.__file__).parent,
        [*common, *(f"Requires-Dist: {one}" for one in project["dependencies"])],
        licence | {"entry_points.txt": f"[console_scripts]\n{scripts}".encode()},
    )
    # It does not require cstr-lib by name: pip would look for that on an index, where anyone may
    # have taken the name.
    needs = project["optional-dependencies"]["chapters"]
    _wheel(
        book,
        Path(cstr_book.__file__).parent,
        [*common, *(f"Requires-Dist: {one}" for one in needs)],
        licence,
    )
    top = f"{project['name']}-{_version(root)}"
    files = {f"{top}/{name}": (root / name).read_bytes() for name in _sources(root)}
    programs = {name for name, content in files.items() if content.startswith(b"#!")}
    _pack(folder / "sources.zip", files, programs)
