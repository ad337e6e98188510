"""Internal. What a node stores, written so that a power cut leaves whole files."""
