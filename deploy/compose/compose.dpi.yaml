# A node with DPI outputs, without root or privileges. Use it in place of compose.yaml:
#
#   echo "VIDEO_GID=$(getent group video | cut -d: -f3)" > .env
#   docker compose --file compose.dpi.yaml up --detach --build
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
    user: ${PIXELNODE_USER:-1000:1000}
    # All cards, since their numbers change from boot to boot. For SPI too, add compose.yaml's lines.
    devices:
      - /dev/dri
    group_add:
      - ${VIDEO_GID:-44}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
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
      # Docker hides the device tree, which tells whether DPI sends 24 bits, and on which pins.
      - /sys/firmware/devicetree/base:/run/device-tree:ro
      # The schedule runs on the host's time zone.
      - /etc/localtime:/etc/localtime:ro
    tmpfs: ["/tmp:size=16m"]
    logging:
      driver: local

volumes:
  state:
