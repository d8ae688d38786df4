"""Fitting the model's equations to a person-year panel."""

from sverige_estimation.panel.estimate import Estimates, estimate_panel
from sverige_estimation.panel.recording import PanelRecorder
from sverige_estimation.panel.results import Finding, Fit

__all__ = ["Estimates", "Finding", "Fit", "PanelRecorder", "estimate_panel"]
