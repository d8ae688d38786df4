"""The sverige command."""
