# A clocked string of 12 mm nodes: data on GPIO 10 and clock on GPIO 11.
outputs:
  - {name: string, chip: WS2801, driver: spi, pixels: 50}
