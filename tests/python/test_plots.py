import numpy as np
import pytest
from matplotlib import pyplot

import sticky

NAME = r"$\cost$ <b>"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_plots_show_the_results_numbers_and_names_as_text(diabetes, quick):
    result = quick(diabetes.rename(columns={"bmi": NAME}), "y")
    bars = result.plot_inclusion()
    names = [label.get_text() for label in bars.get_yticklabels()]
    assert NAME in names
    assert [bar.get_width() for bar in bars.patches] == list(result.summary.inclusion[names])
    intervals = result.plot_coefficients(top=4)
    assert list(intervals.lines[-1].get_xdata()) == list(result.summary.q50[names[:4]])
    trace = result.plot_trace(NAME)
    np.testing.assert_array_equal([line.get_ydata() for line in trace.lines], result.draws[:, :, 3])
    own = pyplot.subplots()[1]
    assert result.plot_sizes(ax=own) is own
    assert [bar.get_height() for bar in own.patches] == list(result.sizes.probability)
    # As a formula, the name would fail to draw.
    for ax in (bars, intervals, trace):
        ax.figure.canvas.draw()


def test_a_grid_is_a_heat_map(diabetes, server):
    model = sticky.models.precision_matrix(diabetes.iloc[:, :3].rename(columns={"bmi": NAME}))
    result = sticky.run(model, server=server, clock=50)
    ax = result.plot_grid("edges")
    np.testing.assert_array_equal(ax.images[0].get_array(), result.grids["edges"])
    ax.figure.canvas.draw()
    with pytest.raises(sticky.InputError, match="edges"):
        result.plot_grid("links")


def test_the_repr_escapes_control_characters(diabetes, quick):
    text = repr(quick(diabetes.rename(columns={"bmi": "\x1b[2J"}), "y"))
    assert "\x1b" not in text and r"\x1b[2J" in text
