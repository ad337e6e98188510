"""Internal. What the inputs tell about themselves."""
