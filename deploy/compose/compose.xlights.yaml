# Lets xLights upload to port 80. It goes on top of a compose file that is not privileged:
#
#   docker compose --file compose.yaml --file compose.xlights.yaml up --detach
#
# Docker gives capabilities to root alone. So the container starts as root, and setpriv at once becomes the
# node's user and keeps only the right to open a low port.
services:
  pixelnode:
    user: "0:65534"
    # KILL lets the container's init pass a stop on to the node.
    cap_add: [NET_BIND_SERVICE, SETUID, SETGID, KILL]
    environment:
      RUN_AS: ${PIXELNODE_USER:-1000:1000}
    entrypoint:
      - sh
      - -c
      - &as-node >-
        exec setpriv --reuid="$${RUN_AS%:*}" --regid="$${RUN_AS#*:}" --keep-groups
        --inh-caps=-all,+net_bind_service --ambient-caps=+net_bind_service pixelnode "$$@"
      - pixelnode
    healthcheck:
      test: [CMD, sh, -c, *as-node, pixelnode, health]
