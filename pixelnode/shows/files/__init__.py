"""Internal. Sequences and music on the disk."""
