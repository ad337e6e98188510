"""The dpi driver: 24 outputs on the pins of the Pi's parallel display interface.

The display controller puts one 24-bit pixel on GPIO 4 to 27 at each tick of its clock, so a picture is a
waveform for 24 lanes at once. One refresh is one frame, and the vertical blanking is the reset.
"""
