"""What each kind of lever does to a simulation, one file each."""
