"""Internal. Records live data as a sequence."""
