"""A master that leads its followers in Blackout, the master brightness, looks and time."""
