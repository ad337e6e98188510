# 24 strips on one Zero 2, Pi 3, 4 or 5, at over 40 fps. Run `sudo pixelnode setup FILE --apply`, and reboot.
# Each output starts in the next unused universe. docs/wiring.md has the level shifters.
version: 1
supplies:
  arches: {max_current: 25A}
  tree: {max_current: 50A}
  roof: {max_current: 50A}
outputs:
  - {name: arch-1, chip: SK9816-EC20, driver: dpi, gpio: 4, pixels: 150, supply: arches}  # pin 7
  - {name: arch-2, chip: SK9816-EC20, driver: dpi, gpio: 5, pixels: 150, supply: arches}  # pin 29
  - {name: arch-3, chip: SK9816-EC20, driver: dpi, gpio: 6, pixels: 150, supply: arches}  # pin 31
  - {name: arch-4, chip: SK9816-EC20, driver: dpi, gpio: 7, pixels: 150, supply: arches}  # pin 26
  - {name: arch-5, chip: SK9816-EC20, driver: dpi, gpio: 8, pixels: 150, supply: arches}  # pin 24
  - {name: arch-6, chip: SK9816-EC20, driver: dpi, gpio: 9, pixels: 150, supply: arches}  # pin 21
  - {name: arch-7, chip: SK9816-EC20, driver: dpi, gpio: 10, pixels: 150, supply: arches}  # pin 19
  - {name: arch-8, chip: SK9816-EC20, driver: dpi, gpio: 11, pixels: 150, supply: arches}  # pin 23
  - {name: tree-1, chip: SK6805-EC15, driver: dpi, gpio: 12, pixels: 800, supply: tree}  # pin 32
  - {name: tree-2, chip: SK6805-EC15, driver: dpi, gpio: 13, pixels: 800, supply: tree}  # pin 33
  - {name: tree-3, chip: SK6805-EC15, driver: dpi, gpio: 14, pixels: 800, supply: tree}  # pin 8
  - {name: tree-4, chip: SK6805-EC15, driver: dpi, gpio: 15, pixels: 800, supply: tree}  # pin 10
  - {name: tree-5, chip: SK6805-EC15, driver: dpi, gpio: 16, pixels: 800, supply: tree}  # pin 36
  - {name: tree-6, chip: SK6805-EC15, driver: dpi, gpio: 17, pixels: 800, supply: tree}  # pin 11
  - {name: tree-7, chip: SK6805-EC15, driver: dpi, gpio: 18, pixels: 800, supply: tree}  # pin 12
  - {name: tree-8, chip: SK6805-EC15, driver: dpi, gpio: 19, pixels: 800, supply: tree}  # pin 35
  - {name: roof-1, chip: WS2812B, driver: dpi, gpio: 20, pixels: 300, supply: roof}  # pin 38
  - {name: roof-2, chip: WS2812B, driver: dpi, gpio: 21, pixels: 300, supply: roof}  # pin 40
  - {name: roof-3, chip: WS2812B, driver: dpi, gpio: 22, pixels: 300, supply: roof}  # pin 15
  - {name: roof-4, chip: WS2812B, driver: dpi, gpio: 23, pixels: 300, supply: roof}  # pin 16
  - {name: roof-5, chip: WS2812B, driver: dpi, gpio: 24, pixels: 300, supply: roof}  # pin 18
  - {name: roof-6, chip: WS2812B, driver: dpi, gpio: 25, pixels: 300, supply: roof}  # pin 22
  - {name: roof-7, chip: WS2812B, driver: dpi, gpio: 26, pixels: 300, supply: roof}  # pin 37
  - {name: roof-8, chip: WS2812B, driver: dpi, gpio: 27, pixels: 300, supply: roof}  # pin 13
