"""Parameter packs: everything that makes the engine a model of one country in one base year."""
