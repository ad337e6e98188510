"""Internal. Plays a sequence and its music, in time."""
