from cstr_book.papers.lq.errata import ERRATA


def test_an_erratum_changes_what_is_printed():
    assert not [erratum for erratum in ERRATA if "as printed" in erratum.read_as]
