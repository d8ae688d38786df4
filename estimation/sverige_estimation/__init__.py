"""Fitting, calibration to published tables, aggregate models and back-tests."""
