from cstr_book.papers.semibatch.predictions import identification_nearby, predictions
from cstr_lib.papers.claims import Reading


def test_predictions_of_the_fit_end_as_the_ledger_says():
    outcomes = [finding.verdict for finding in predictions(Reading()).values()]
    assert outcomes == ["reproduced", "reproduced", "reproduced", "partly"]


def test_identification_passes_only_in_part_beside_the_fit():
    times, ladders = identification_nearby()
    assert [finding.verdict == "reproduced" for finding in times] == [False] * 2 + [True] * 4
    assert [finding.verdict for finding in ladders] == ["reproduced"] * 10
