"""Persons, households, homes and places, and the operations that keep them consistent."""
