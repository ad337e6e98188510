"""The loops that touch every byte of a frame, in C. `loops.pyi` describes the calls."""
