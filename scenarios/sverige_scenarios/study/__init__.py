"""Replicate studies: scenarios by seeds, with common random numbers."""
