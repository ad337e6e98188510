"""Falcon Player's files: the bodies that xLights uploads, and a whole setup as a config."""
