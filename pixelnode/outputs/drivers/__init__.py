"""Internal. From codes to a waveform on a pin. No driver knows a chip's name.

config/drivers.py is the table of drivers, and names the package here that has all of a driver's code.
"""
