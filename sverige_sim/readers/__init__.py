"""The one reading layer: statistical tables, record files and text, as users have them."""

from sverige_sim.readers.files import SUFFIXES, read_text
from sverige_sim.readers.records import read_records
from sverige_sim.readers.tables import read_table

__all__ = ["SUFFIXES", "read_records", "read_table", "read_text"]
