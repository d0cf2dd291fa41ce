"""Summaries, statistics, plots and reports over the result tables."""

from analysis.data.results import BadRequest
from analysis.report import Report, load

__all__ = ["BadRequest", "Report", "load"]
