import os
import subprocess
import sys
from pathlib import Path

import pytest

from cstr_lib.files import atomic_path, check_outputs


def write_half(path):
    with atomic_path(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "run.csv").write_text("old")
    with pytest.raises(ValueError, match="No space left"):
        write_half(tmp_path / "run.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_output_is_never_an_input_or_another_output(tmp_path):
    log, link = tmp_path / "log.csv", tmp_path / "link.csv"
    log.touch()
    link.symlink_to(log)
    with pytest.raises(ValueError, match="is the input"):
        check_outputs([link], [log])
    with pytest.raises(ValueError, match="two outputs"):
        check_outputs([tmp_path / "new.png", tmp_path / "." / "new.png"])


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_rights(tmp_path, mode):
    path = tmp_path / "run.csv"
    path.touch()
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    old = path.stat()
    with atomic_path(path) as temporary:
        temporary.write_bytes(b"new")
        assert temporary.stat().st_mode & 0o077 == 0
    new = path.stat()
    assert (new.st_mode, new.st_uid, new.st_gid) == (old.st_mode, old.st_uid, old.st_gid)
    assert path.read_bytes() == b"new"


def test_a_new_file_gets_the_usual_rights(tmp_path):
    (tmp_path / "usual").write_bytes(b"")
    with atomic_path(tmp_path / "new") as temporary:
        temporary.write_bytes(b"")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_write_protected_file_is_refused_before_any_work(tmp_path):
    path = tmp_path / "run.csv"
    path.write_bytes(b"kept")
    path.chmod(0o444)
    with pytest.raises(ValueError, match="write-protected"):
        check_outputs([path])
    with pytest.raises(ValueError, match="write-protected"):
        write_half(path)
    assert path.read_bytes() == b"kept"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's full disk")
@pytest.mark.parametrize("arguments", ["run gpc --json", "list", "--version"])
def test_output_onto_a_full_disk_gets_one_line(arguments):
    command = [sys.executable, "-m", "cstr_lib", *arguments.split()]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with open("/dev/full", "wb") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, env=buffered)
    assert done.stderr == b"cstr: error: cannot write the output: No space left on device\n"
    assert done.returncode == 2


@pytest.mark.parametrize("name", ["tests/nbval.cfg", "requirements.lock", "environment.yml"])
def test_what_tools_read_in_the_platforms_encoding_is_ascii(name):
    assert (Path(__file__).parents[1] / name).read_bytes().isascii()
