"""The report: one HTML file for a run or a study, which needs no network."""

from sverige_sim.results.report.page import write_report

__all__ = ["write_report"]
