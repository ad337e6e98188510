"""Internal. Files that say where pixels are: bytes in, arrays out."""
