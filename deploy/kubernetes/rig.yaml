# Twelve like nodes in one file. Each takes the part under its own name: the Kubernetes node's, or
# elsewhere the host's. The keys above `nodes:` are every node's defaults.
version: 1
board: pi4

on_loss: {action: fade, after: 10s}

# Two strips of two universes each, counted from the node's first_universe.
outputs:
  - {name: left, chip: SK6805-EC15, driver: spi, device: /dev/spidev0.0, pixels: 340, max_current: 4A}
  - {name: right, chip: SK6805-EC15, driver: pwm, gpio: 18, pixels: 340, max_current: 4A}

# For up to 24 strips on a node, use `driver: dpi` with `gpio: 4` to `27`. Run `pixelnode setup` on each
# Pi itself whenever its pins change, and reboot it: a pod cannot do that.

nodes:
  pixel-01: {first_universe: 1}
  pixel-02: {first_universe: 5}
  pixel-03: {first_universe: 9}
  pixel-04: {first_universe: 13}
  pixel-05: {first_universe: 17}
  pixel-06: {first_universe: 21}
  pixel-07: {first_universe: 25}
  pixel-08: {first_universe: 29}
  pixel-09: {first_universe: 33}
  pixel-10: {first_universe: 37}
  pixel-11: {first_universe: 41}
  pixel-12: {first_universe: 45}
