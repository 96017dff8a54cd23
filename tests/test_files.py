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
