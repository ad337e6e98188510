"""The spi driver: one output on each bus, through spidev."""
