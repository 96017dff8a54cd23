"""The archive and its comparison, on a small project. `.ci/run` tries them on the book itself."""

import hashlib
import json
import shutil
import subprocess
import zipfile
from pathlib import Path

import nbformat
import pytest

import cstr_lib
from cstr_book.edition import commit_of
from cstr_lib.display.ledger_text import results_digest
from tools import compare, rerun
from tools.archive import ROOT, make_archive

pytestmark = pytest.mark.built

LEDGER = [{"id": "lq.faster", "verdict": "reproduced", "computed": 1.5}]
NOTEBOOK = """
from pathlib import Path

from cstr_book.notebook import show
from cstr_lib.display.style import new_figure
from cstr_lib.gain import GAIN

stored = Path("../_build/gain")
figure, (ax,) = new_figure()
ax.plot([0, float(stored.read_text()) if stored.exists() else GAIN], label="output")
show(figure, "ramp", "A ramp.", "A rising line.")
"""


def git(root, *arguments):
    who = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=0"]
    return subprocess.check_output(["git", *who, *arguments], cwd=root, text=True).strip()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cstr_lib.__file__).parent, root / "cstr_lib", ignore=skipped)
    shutil.copytree(ROOT / "notebooks/cstr_book", root / "notebooks/cstr_book", ignore=skipped)
    for name, text in {
        "pyproject.toml": '[project]\nname = "small"\n',
        ".gitignore": "_build\ndist\n__pycache__\n",
        "cstr_lib/gain.py": "GAIN = 2.0\n",
        "notebooks/ramp.ipynb": nbformat.writes(
            nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)])
        ),
        "_build/html/index.html": "<p>site</p>",
        "_build/gain": "2.0",
    }.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    git(root, "init", "--quiet")
    git(root, "add", ".")
    git(root, "commit", "--quiet", "-m", "Start")
    rerun.notebook(root, root / "notebooks/ramp.ipynb", root / "_build/figure-data")
    return root


@pytest.fixture
def project(built, tmp_path, monkeypatch):
    monkeypatch.setattr(rerun, "ledger", lambda root: json.dumps(LEDGER))
    return shutil.copytree(built, tmp_path / "project")


def unpacked(project):
    with zipfile.ZipFile(make_archive(project)) as archive:
        archive.extractall(project.parent)
    return project.parent / f"small-{cstr_lib.__version__}"


def test_the_manifest_covers_every_file_and_names_the_commit(project, capsys):
    (project / "private.txt").write_text("not for deposit")
    (project / "cstr_lib/gain.py").write_text("GAIN = 2\n")
    archive = unpacked(project)
    manifest = json.loads((archive / "manifest.json").read_bytes())
    assert manifest["sha256"] == {
        path.relative_to(archive).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in archive.rglob("*")
        if path.is_file() and path.name != "manifest.json"
    }
    assert {"site/index.html", "data/ramp/panel-1.csv", "ledger.json"} < manifest["sha256"].keys()
    assert manifest["commit"] == git(project, "rev-parse", "HEAD")
    assert manifest["results"] == results_digest(LEDGER)
    cited = f"{cstr_lib.__version__}, commit {manifest['commit'][:12]}-modified, results "
    assert cited + manifest["results"] in (archive / "README.txt").read_text("utf-8")
    assert manifest["changed_since_commit"] == ["cstr_lib/gain.py"]
    assert manifest["packages"]["pytest"] == pytest.__version__
    assert not (archive / "source/private.txt").exists()
    assert "left out: private.txt" in capsys.readouterr().err


def test_sources_know_their_commit_in_a_checkout_and_in_an_archive(project):
    commit, source = git(project, "rev-parse", "--short=12", "HEAD"), unpacked(project) / "source"
    for root in project, source:
        assert commit_of(root) == commit
        (root / "cstr_lib/gain.py").write_text("GAIN = 3.0\n")
        assert commit_of(root) == f"{commit}-modified"


def test_other_sources_do_not_take_a_commit_that_is_not_theirs(project, monkeypatch):
    assert commit_of(project / "notebooks") == "unknown"  # inside another checkout
    assert commit_of(shutil.copytree(project / "notebooks", unpacked(project) / "new")) == "unknown"
    monkeypatch.setenv("PATH", "")
    assert commit_of(project) == "unknown"  # git is not installed


def test_a_site_of_another_commit_is_not_deposited(project):
    stamp = {"version": cstr_lib.__version__, "commit": commit_of(project)}
    stamp["results"] = results_digest(LEDGER)
    (project / "_build/html/edition.json").write_text(json.dumps(stamp))
    assert make_archive(project).is_file()
    git(project, "commit", "--quiet", "--allow-empty", "-m", "Later")
    with pytest.raises(ValueError, match="run make book"):
        make_archive(project)


def test_the_archives_own_sources_reproduce_it(project):
    archive = unpacked(project)
    assert compare.compare(archive / "source", archive) == 0


def test_changed_code_is_found_despite_a_stored_result_and_so_is_damage(project, capsys):
    archive = unpacked(project)
    (project / "cstr_lib/gain.py").write_text("GAIN = 2.001\n")
    (archive / "site/index.html").write_text("<p>other</p>")
    assert compare.compare(project, archive) == 2
    assert capsys.readouterr().out.splitlines()[:3] == [
        "note: cstr_lib/gain.py is not the archive's",
        "differs: site/index.html: does not match its checksum",
        "differs: data/ramp/panel-1.csv: output, line: y differs at 1 of 2 points; "
        "point 2 was 2, and is 2.001",
    ]


def test_a_notebook_that_fails_is_named(project, capsys):
    archive = unpacked(project)
    (project / "cstr_lib/gain.py").write_text("GAIN = 1 / 0\n")
    assert compare.compare(project, archive) == 2  # and its figure is missing
    assert "notebooks/ramp.ipynb: failed with ZeroDivisionError" in capsys.readouterr().out


@pytest.mark.parametrize(("gone", "advice"), [("_build", "make book"), (".git", "git checkout")])
def test_no_archive_is_written_without_its_parts(project, gone, advice):
    shutil.rmtree(project / gone)
    with pytest.raises(ValueError, match=advice):
        make_archive(project)
    assert not (project / "dist").exists()


@pytest.mark.parametrize("manifest", [None, "{", "[]", '{"sha256": 1}'])
def test_a_folder_that_is_no_archive_gets_one_line(tmp_path, capsys, manifest):
    if manifest:
        (tmp_path / "manifest.json").write_text(manifest)
    assert compare.main([str(tmp_path)]) == 2
    assert capsys.readouterr().err.count("\n") == 1
