# Adds DMX ports to any of the other files:
#
#   docker compose --file compose.dpi.yaml --file compose.dmx.yaml up --detach --build
services:
  pixelnode:
    # One line for each port. An adapter must be plugged in when the container starts.
    devices:
      - ${DMX_DEVICE:-/dev/ttyAMA0}
    group_add:
      - ${DIALOUT_GID:-20}
