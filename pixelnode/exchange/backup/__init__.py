"""A node's config, looks, sequences and music as one zip, and the way back from it."""
