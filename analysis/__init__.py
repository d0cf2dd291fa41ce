"""Summaries, statistics, plots and reports over the result tables."""
