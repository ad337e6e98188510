# Four kinds of 12 V strip. Their colour order varies by maker: `pixelnode test --pattern order` shows it.
outputs:
  - {name: eaves, chip: WS2814, driver: dpi, pixels: 100}
  - {name: porch, chip: GS8208, driver: dpi, pixels: 150}
  - {name: fence, chip: SM16703, driver: dpi, pixels: 100}
  - {name: tree, chip: UCS1903, driver: dpi, pixels: 50}
