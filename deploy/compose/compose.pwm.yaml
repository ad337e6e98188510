# A node with PWM or PCM outputs, on a Pi Zero to 4. Use it in place of compose.yaml:
#
#   docker compose --file compose.pwm.yaml up --detach --build
#
# WHAT THIS GRANTS: root, privileged. These drivers program the DMA engine through /dev/mem, and get their
# buffer from /dev/vcio. /dev/mem is the whole machine's memory and registers, so whoever takes over this
# container has the Pi. Privileged also brings every other device, and the device tree, from which the
# LED library learns the board. SPI and DPI need none of this.
name: pixelnode

services:
  pixelnode:
    image: localhost/pixelnode:local
    build:
      context: ../..
      args:
        PACKAGES: ${PACKAGES:-}
    command: [run, /etc/pixelnode/pixelnode.yaml, --last-good]
    restart: unless-stopped
    init: true
    # Multicast and broadcast do not cross a bridge.
    network_mode: host
    user: "0:0"
    privileged: true
    devices:
      - /dev/mem
      - /dev/vcio
    read_only: true
    environment:
      - PIXELNODE_NODE
      - PIXELNODE_PASSWORD
      - PIXELNODE_MQTT_PASSWORD
      - PIXELNODE_WEB_ORIGINS
    volumes:
      # The folder, not the file: a save replaces the file and keeps the old one beside it.
      - type: bind
        source: ./config
        target: /etc/pixelnode
        bind: {create_host_path: false}
      - state:/var/lib/pixelnode
      # The schedule runs on the host's time zone.
      - /etc/localtime:/etc/localtime:ro
    tmpfs: ["/tmp:size=16m"]
    logging:
      driver: local

volumes:
  state:
