"""Internal. DDP: one sender at a time for each lane."""
