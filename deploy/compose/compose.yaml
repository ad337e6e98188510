# A node with SPI outputs. DPI needs compose.dpi.yaml, and PWM and PCM need compose.pwm.yaml.
#
#   echo "SPI_GID=$(getent group spi | cut -d: -f3)" > .env
#   docker compose up --detach --build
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
    # One line for each `device:` in the config.
    devices:
      - /dev/spidev0.0
    group_add:
      - ${SPI_GID:-989}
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
      # The schedule runs on the host's time zone.
      - /etc/localtime:/etc/localtime:ro
    tmpfs: ["/tmp:size=16m"]
    logging:
      driver: local

volumes:
  state:
