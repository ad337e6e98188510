# Any Debian-based image with Python 3.11 or later, and its venv module, will do as the base.
ARG BASE=python:3.11-slim-bookworm

FROM $BASE AS build
# For pixelnode's own C, and on Arm for rpi-ws281x. The official images bring their own Python headers.
RUN headers=$(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))') \
    && apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev \
    && { [ -f "$headers/Python.h" ] || apt-get install -y --no-install-recommends python3-dev; }
COPY pyproject.toml hatch_build.py README.md /src/
COPY pixelnode /src/pixelnode
COPY deploy/systemd /src/deploy/systemd
RUN python3 -m venv /opt/pixelnode \
    && /opt/pixelnode/bin/pip install --no-cache-dir /src \
    && /opt/pixelnode/bin/pip uninstall --yes pip

FROM $BASE
# Debian packages to add: mpv, for shows with music.
ARG PACKAGES=""
# User 1000 is also the first user of Raspberry Pi OS, so the node can save a config that is mounted from there.
RUN if [ -n "$PACKAGES" ]; then \
        apt-get update \
        && apt-get install -y --no-install-recommends $PACKAGES \
        && rm -rf /var/lib/apt/lists/*; \
    fi \
    && useradd --uid 1000 --user-group --no-create-home --home-dir /var/lib/pixelnode pixelnode \
    && install -d -o 1000 -g 1000 /var/lib/pixelnode
COPY --from=build /opt/pixelnode /opt/pixelnode
COPY --chown=1000:1000 deploy/virtual.yaml /opt/pixelnode/virtual.yaml
ENV PATH=/opt/pixelnode/bin:$PATH PIXELNODE_STATE_DIR=/var/lib/pixelnode
USER 1000:1000
VOLUME /var/lib/pixelnode
# The page, sACN, Art-Net and DDP. Multicast and broadcast need the host's network.
EXPOSE 8080/tcp 5568/udp 6454/udp 4048/udp
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["pixelnode", "health"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["pixelnode"]
CMD ["run", "/opt/pixelnode/virtual.yaml", "--virtual"]
