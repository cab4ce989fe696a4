"""Each plot shows its table."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import smtail

PLOTS = {
    "hill": (smtail.hill, "xi"),
    "log_variance": (smtail.log_variance, "xi"),
    "stability": (smtail.parameter_stability, "xi"),
    "mean_excess": (lambda x: smtail.mean_excess(x, [5, 10, 20]), "mean_excess"),
    "tests": (lambda x: smtail.select_threshold(x, [5, 10], simulations=40), "pvalue"),
    "distance": (lambda x: smtail.select_threshold(x, [5, 10], simulations=40, method="quantile_distance"), "distance"),
    "extremal_index": (lambda x: smtail.extremal_index(x, simulations=9), "theta"),
    "clusters": (lambda x: smtail.decluster(x, 10), "peak"),
}


@pytest.mark.parametrize("name", PLOTS)
def test_plot_draws_the_table_on_the_given_axes(danish, name):
    function, column = PLOTS[name]
    result, figure = function(danish), Figure()
    assert result.plot(figure.subplots()) is figure
    assert any(np.array_equal(line.get_ydata(), result.table[column]) for line in figure.axes[0].lines)


def test_plot_makes_its_own_figure(danish):
    figure = smtail.hill(danish).plot()
    pyplot.close(figure)
    assert figure.axes[0].get_title("left") == "Hill estimator"
