"""Reads the published tables for each companion model, fits it and scores it."""
