"""Internal. xLights' sequence files."""
