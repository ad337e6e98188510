"""Where an SPI output is unless it names a device."""

DEFAULT_DEVICE = "/dev/spidev0.0"
