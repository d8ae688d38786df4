"""A dynamic spatial microsimulation of Sweden."""
