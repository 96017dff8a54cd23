import pytest

from cstr_lib import run
from cstr_lib.papers.gpc.experiment import PRINTED_REFERENCE


def scores(experiment, **settings):
    metrics = run(experiment, **settings).metrics
    return metrics["S_u"], metrics["S_y"]


@pytest.mark.parametrize(
    ("lambda_u", "expected", "with_preview", "as_printed"),
    [
        (0.05, (4099.2, 360.3), 123, 2403),
        (0.5, (825.6, 652.3), 241, 2609),
        (2, (262.1, 1207.8), 655, 3012),
    ],
)
def test_gpc_reference_values(lambda_u, expected, with_preview, as_printed):
    assert scores("gpc", lambda_u=lambda_u) == pytest.approx(expected, abs=0.1)
    assert scores("gpc", lambda_u=lambda_u, preview=True)[1] == pytest.approx(with_preview, abs=1)
    literal = scores("gpc", lambda_u=lambda_u, reference=PRINTED_REFERENCE)
    assert literal[1] == pytest.approx(as_printed, abs=1)


@pytest.mark.parametrize(("lambda_u", "published"), [(0.5, (868.3, 653.3)), (2, (265.3, 1194.8))])
def test_four_cells_of_table_2(lambda_u, published):
    assert scores("gpc", lambda_u=lambda_u) == pytest.approx(published, rel=0.06)


@pytest.mark.parametrize(
    ("phi_w", "one", "two"),
    [(0.05, (417, 494), (331, 723)), (0.5, (121, 976), (118, 1213)), (1.5, (67, 1417), (67, 1638))],
)
def test_lq_reference_values(phi_w, one, two):
    assert scores("lq", phi_w=phi_w) == pytest.approx(one, rel=0.015)
    # In 2DOF, S_u depends more on the first few samples.
    assert scores("lq", phi_w=phi_w, dof=2) == pytest.approx(two, rel=0.05)


@pytest.mark.parametrize("alpha", [0.05, 0.1, 0.2])
def test_pole_placement_against_the_error_of_a_double_pole(alpha):
    expected = 1.25 * 27.25 / (alpha * 0.3)
    assert scores("pole-placement", alpha=alpha)[1] == pytest.approx(expected, rel=0.06)


def test_the_observer_form_drifts():
    result = run("lq", phi_w=1.5, realisation="observer")
    assert result.metrics["overshoot"] == pytest.approx(0.5, abs=0.05)


def test_a_setting_beats_a_preset():
    result = run("gpc", parameters="printed", T_r0=378.05, duration=3)
    assert (result.settings["h1"], result.settings["T_r0"]) == (-4200, 378.05)
    assert result["T_r"][0] == pytest.approx(366.917321, abs=1e-6)
