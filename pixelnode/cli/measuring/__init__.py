"""The hardware side of `pixelnode measure`. What it samples is judged in `analyser`."""
