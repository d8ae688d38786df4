"""Column tables, keyed draws, equations, alignment and the year loop. Knows nothing of Sweden."""
