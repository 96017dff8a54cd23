import pytest

from cstr_book.papers.cascade.predictions import PREDICTIONS
from cstr_lib.papers.claims import Reading, evaluate

RELATIVE = {"reading": "relative", "duration": 3000}


@pytest.mark.parametrize("statement", PREDICTIONS)
def test_a_prediction_holds_and_can_fail(statement):
    rivals = {
        "K_w/t_B": RELATIVE,
        "α": {"realisation": "controllable"},
        "1.675": {"reading": "each"},
    }
    (rival,) = (settings for word, settings in rivals.items() if word in statement)
    assert evaluate(PREDICTIONS[statement], Reading()).verdict == "reproduced"
    assert evaluate(PREDICTIONS[statement], Reading(rival)).verdict != "reproduced"
