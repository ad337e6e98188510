"""Internal. Datasheets as data, and the waveforms that follow from them."""
