from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure

import cstr_lib


def test_a_notebook_shows_a_results_plot_as_a_picture():
    formats, _ = DisplayFormatter().format(cstr_lib.run("lq").plot())
    assert "image/png" in formats


def test_runs_on_the_same_axes_differ_in_look_and_name():
    top, bottom = axes = Figure().subplots(2)
    for phi_w in 0.05, 1.5:
        cstr_lib.run("lq", phi_w=phi_w).plot(axes)
    legend = [text.get_text() for text in top.get_legend().get_texts()]
    assert legend == ["run 1, phi_w = 0.05", "reference", "run 2, phi_w = 1.5"]
    colours = [line.get_color() for line in bottom.lines]
    assert colours == [line.get_color() for line in top.lines[::2]]
    assert len(set(colours)) == 2


def test_a_run_added_to_anothers_figure_joins_its_legend():
    figure = cstr_lib.run("lq").plot()
    cstr_lib.run("lq", dof=2).plot(figure.axes)
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()][::2] == [
        "run 1, dof = 1",
        "run 2, dof = 2",
    ]
    assert figure.axes[0].get_legend() is None
