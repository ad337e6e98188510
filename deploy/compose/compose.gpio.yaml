# Adds buttons and relays to any of the other files:
#
#   GPIO_GID=$(getent group gpio | cut -d: -f3) \
#     docker compose --file compose.yaml --file compose.gpio.yaml up --detach --build
services:
  pixelnode:
    # On a Pi 5 the number varies. `pixelnode doctor CONFIG` on the host names the device.
    devices:
      - ${GPIO_DEVICE:-/dev/gpiochip0}
    group_add:
      - ${GPIO_GID:?set it to the number of the host's group gpio}
