"""Downloading Statistics Sweden's tables into the layout that calibration reads."""

from sverige_estimation.download.fetching import Report, fetch_tables

__all__ = ["Report", "fetch_tables"]
