"""Internal. What is due when."""
