"""Scenario files, their levers, and runs and studies of them."""
