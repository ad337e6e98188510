"""Internal. From a feed or a generator to the pins: engine, render and drivers."""
