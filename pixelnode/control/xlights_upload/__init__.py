"""The part of FPP's HTTP API that xLights uses. Only `run` starts it, and nothing else depends on it."""
