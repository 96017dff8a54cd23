"""What a citation names: the version, the commit where it is known, and a digest of the results."""

import hashlib
import json
import subprocess
from contextlib import suppress
from pathlib import Path

FILE = "edition.json"  # in the built site


def commit_of(root: Path) -> str:
    """Return the commit of the sources at ``root``, with "-modified" if they differ from it.

    A checkout knows it, and so does the ``source`` of an unpacked archive. Else it is "unknown".
    """
    with suppress(OSError, subprocess.CalledProcessError, ValueError, KeyError, TypeError):
        # Git itself would also answer for some other project's checkout around these sources.
        commit, modified = _in_checkout(root) if (root / ".git").exists() else _in_archive(root)
        return commit[:12] + "-modified" * modified
    return "unknown"


def _in_checkout(root: Path) -> tuple[str, bool]:
    def git(*arguments: str) -> bytes:
        return subprocess.check_output(["git", *arguments], cwd=root, stderr=subprocess.DEVNULL)

    changed = git("--no-optional-locks", "status", "--porcelain", "--untracked-files=no")
    return git("rev-parse", "HEAD").decode().strip(), bool(changed)


def _in_archive(root: Path) -> tuple[str, bool]:
    archive = root.resolve().parent
    manifest = json.loads((archive / "manifest.json").read_bytes())
    intact = [
        (archive / name).is_file()
        and hashlib.sha256((archive / name).read_bytes()).hexdigest() == checksum
        for name, checksum in manifest["sha256"].items()
        if name.startswith(f"{root.resolve().name}/")
    ]
    if not intact:
        raise ValueError("these are not the archive's sources")
    return manifest["commit"], bool(manifest["changed_since_commit"]) or not all(intact)


def edition_text(version: str, commit: str, results: str | None = None) -> str:
    """Return the line that stands on the site, the PDF's cover and the archive."""
    return f"Version {version}, commit {commit}" + (f", results {results}" if results else "")
