"""Internal. From codes to a waveform on a pin. No driver knows a chip's name."""
