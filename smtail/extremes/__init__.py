"""Tail index, mean excess and threshold choice."""

from smtail.extremes.blocks import block_maxima
from smtail.extremes.clusters import decluster, extremal_index
from smtail.extremes.diagnosis import TailReport, tail_report
from smtail.extremes.excess import mean_excess
from smtail.extremes.log_variance_plot import log_variance
from smtail.extremes.stability import parameter_stability
from smtail.extremes.tail_index import hill, moment_estimator, pickands, smoothed_hill
from smtail.extremes.threshold import select_threshold

__all__ = [
    "TailReport",
    "block_maxima",
    "decluster",
    "extremal_index",
    "hill",
    "log_variance",
    "mean_excess",
    "moment_estimator",
    "parameter_stability",
    "pickands",
    "select_threshold",
    "smoothed_hill",
    "tail_report",
]
