"""Internal. From a config to GDTF 1.2 fixture types, for grandMA3 and other desks."""
