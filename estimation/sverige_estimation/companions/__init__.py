"""The four companion papers' aggregate models. `tables` applies them to the published tables."""
