"""Scoring a projection against what happened, beside the simple methods that a planner might use instead."""
