"""The logic of `pixelnode measure`: samples of a pin in, widths and findings out. It does no I/O."""
