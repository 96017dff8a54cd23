"""Make the package to deposit, from the sources and a built site. Use ``make archive``."""

import hashlib
import json
import platform
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from cstr_book import edition
from cstr_lib import __version__
from cstr_lib.display.ledger_text import results_digest
from cstr_lib.files import atomic_path
from tools import rerun

ROOT = Path(__file__).parent.parent
FORMAT_VERSION = 1  # raise it when a reader of the last one would misread an archive

GUIDE = """\
Adaptive and predictive control of chemical reactors
{edition}

site/index.html   the book; it needs no server and no network
site/book.pdf     the same as one PDF
source/           the sources, with the licences and the lock file requirements.lock
data/             the numbers behind each figure, one CSV file a panel
ledger.json       every claim, with its criterion, verdict and support
manifest.json     the line above, the packages and platform, and the SHA-256 of every other file

To rerun the work and compare it with this archive:

    make -C source compare ARCHIVE=..

The formats and the tolerances are in site/book/publishing.html.
"""


def checksum(content: bytes) -> str:
    """Return the checksum that the manifest holds for a file."""
    return hashlib.sha256(content).hexdigest()


def environment() -> dict[str, Any]:
    """Return the platform, and the versions of Python and of every installed package."""
    packages = {package.name.lower(): package.version for package in distributions()}
    return {
        "platform": platform.platform(),
        "python": platform.python_version(),
        "packages": dict(sorted(packages.items())),
    }


def _git(root: Path, *arguments: str) -> list[str]:
    done = subprocess.run(["git", *arguments], cwd=root, capture_output=True, encoding="utf-8")
    if done.returncode or not (root / ".git").exists():
        raise ValueError(f"an archive records its commit, so {root} must be a git checkout")
    return [name for name in done.stdout.strip().split("\0") if name]


def _built(folder: Path, prefix: str) -> dict[str, Path]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    if not files:
        raise ValueError(f"{folder} is empty: run make book")
    return {f"{prefix}/{path.relative_to(folder).as_posix()}": path for path in files}


def make_archive(root: Path) -> Path:
    """Write the archive of the project at ``root`` into its ``dist``, and return its path."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    (commit,) = _git(root, "rev-parse", "HEAD")
    changed = _git(root, "diff", "-z", "--name-only", "HEAD")
    if changed:
        print(f"warning: changed since the commit: {', '.join(changed)}", file=sys.stderr)
    if unknown := _git(root, "ls-files", "-z", "--others", "--exclude-standard"):
        print(f"warning: not in git, so left out: {', '.join(unknown)}", file=sys.stderr)

    tracked = (name for name in _git(root, "ls-files", "-z") if (root / name).is_file())
    files = {f"source/{name}": root / name for name in tracked}
    files |= _built(root / "_build/html", "site") | _built(root / "_build/figure-data", "data")
    ledger = rerun.ledger(root)
    results = results_digest(json.loads(ledger))
    cited = edition.edition_text(__version__, edition.commit_of(root), results)
    if stamp := files.get(f"site/{edition.FILE}"):
        on_site = edition.edition_text(**json.loads(stamp.read_bytes()))
        if on_site != cited:
            raise ValueError(f"the site says {on_site!r}, and the sources {cited!r}: run make book")
    texts = {"README.txt": GUIDE.format(edition=cited).encode(), "ledger.json": ledger.encode()}
    contents = texts | {name: path.read_bytes() for name, path in files.items()}
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": project["name"],
        "version": __version__,
        "commit": commit,
        "changed_since_commit": changed,
        "results": results,
        **environment(),
        "sha256": {name: checksum(content) for name, content in contents.items()},
    }
    texts["manifest.json"] = json.dumps(manifest, indent=2).encode()

    top = f"{project['name']}-{__version__}"
    target = root / "dist" / f"{top}-archive.zip"
    target.parent.mkdir(exist_ok=True)
    with (
        atomic_path(target) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name, content in (contents | texts).items():
            mode = files[name].stat().st_mode if name in files else 0o100644
            entry = zipfile.ZipInfo(f"{top}/{name}")
            entry.external_attr = mode << 16  # so that scripts stay executable
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


def main() -> int:
    """Make the archive, and return the exit status."""
    try:
        print(f"wrote {make_archive(ROOT).relative_to(ROOT)}")
    except (ValueError, rerun.RerunError) as error:
        print(f"archive: error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
