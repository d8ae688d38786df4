"""The life events."""
