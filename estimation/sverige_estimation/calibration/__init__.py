"""Building a parameter pack from published tables."""
