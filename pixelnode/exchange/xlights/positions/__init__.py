"""Internal. Where xLights draws each node of a model."""
