import pytest

from cstr_book.digest import code_digest, folder_digest

PLAIN = "def gain(x):\n    return 2 * x\n"


def test_only_what_the_code_does_counts():
    documented = '"""Gains."""\n\n\ndef gain( x ):\n    """Double."""\n    return 2*x  # twice\n'
    assert code_digest(documented) == code_digest(PLAIN)
    assert code_digest(PLAIN.replace("2", "2.0")) != code_digest(PLAIN)


def test_a_folder_counts_by_its_modules_names_and_must_exist(tmp_path):
    (tmp_path / "a.py").write_text(PLAIN)
    before = folder_digest(tmp_path)
    (tmp_path / "a.py").rename(tmp_path / "b.py")
    assert folder_digest(tmp_path) != before
    with pytest.raises(FileNotFoundError, match="no folder"):
        folder_digest(tmp_path / "gone")
