"""Rerun the work, and compare it with an unpacked archive. Use ``make compare ARCHIVE=FOLDER``.

Exit status: 0 all agrees, 1 something differs, 2 bad input.
"""

import json
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from cstr_lib.sweeps.parallel import cores
from tools import differences, rerun
from tools.archive import FORMAT_VERSION, ROOT, checksum, environment


def _manifest(archive: Path) -> dict[str, Any]:
    with suppress(OSError, json.JSONDecodeError, UnicodeError, AttributeError, KeyError, TypeError):
        manifest = json.loads((archive / "manifest.json").read_bytes())
        if (version := manifest.get("format_version", 1)) > FORMAT_VERSION:
            raise ValueError(
                f"{archive} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}: use a newer one, such as the archive's own source"
            )
        if all(isinstance(manifest[part], dict) for part in ("sha256", "packages")):
            return manifest
    raise ValueError(f"{archive} is not an unpacked archive: it has no sound manifest.json")


def _damage(archive: Path, checksums: dict[str, str]) -> Iterator[str]:
    for name, expected in checksums.items():
        if not (archive / name).is_file():
            yield f"{name}: is missing from the archive"
        elif checksum((archive / name).read_bytes()) != expected:
            yield f"{name}: does not match its checksum"


def _circumstances(root: Path, manifest: dict[str, Any]) -> Iterator[str]:
    """Yield what is not as it was when the archive was made. It may explain a difference."""
    here = environment()
    was, now = (
        {part: about.get(part) for part in ("platform", "python")} | about["packages"]
        for about in (manifest, here)
    )
    for name in was:
        if name in now and was[name] != now[name]:
            yield f"{name} was {was[name]}, and is {now[name]}"
    for name, expected in manifest["sha256"].items():
        if name.startswith(("source/cstr_lib/", "source/notebooks/")):
            path = root / name.removeprefix("source/")
            if not path.is_file() or checksum(path.read_bytes()) != expected:
                yield f"{path.relative_to(root)} is not the archive's"


def _results(root: Path, archive: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        copy, data = Path(folder, "source"), Path(folder, "data")
        rerun.fresh_copy(root, copy)
        print("computing the ledger", file=sys.stderr)  # first: notebooks share its readings
        try:
            archived = json.loads((archive / "ledger.json").read_bytes())
            in_ledger = list(differences.in_ledgers(archived, json.loads(rerun.ledger(copy))))
        except (rerun.RerunError, OSError, ValueError, KeyError, TypeError) as error:
            in_ledger = [f"ledger.json: cannot be compared ({error})"]

        def execute(path: Path) -> str | None:
            print(f"running {path.name}", file=sys.stderr)
            try:
                rerun.notebook(copy, path, data)
            except rerun.RerunError as error:
                return f"notebooks/{path.name}: failed with {error}"
            return None

        with ThreadPoolExecutor(cores()) as pool:
            yield from filter(None, pool.map(execute, sorted(copy.glob("notebooks/*.ipynb"))))
        yield from differences.in_figures(archive / "data", data)
        yield from in_ledger


def compare(root: Path, archive: Path) -> int:
    """Rerun the project at ``root``; print each difference from ``archive``, and count them."""
    manifest = _manifest(archive)
    for line in _circumstances(root, manifest):
        print(f"note: {line}")
    count = 0
    for found in _damage(archive, manifest["sha256"]), _results(root, archive):
        for line in found:
            count += 1
            print(f"differs: {line}", flush=True)
    figures = len(list(archive.glob("data/*/")))
    print(
        f"{count or 'no'} difference{'' if count == 1 else 's'} in {len(manifest['sha256'])} "
        f"checksums, {figures} figures (to {differences.CURVE_TOLERANCE:g}) "
        f"and the ledger (to {differences.CLAIM_TOLERANCE:g})"
    )
    return count


def main(arguments: Sequence[str]) -> int:
    """Compare, and return the exit status."""
    try:
        if len(arguments) != 1 or not arguments[0]:
            raise ValueError("name the unpacked archive: make compare ARCHIVE=FOLDER")
        return 1 if compare(ROOT, Path(arguments[0]).expanduser()) else 0
    except ValueError as error:
        print(f"compare: error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
