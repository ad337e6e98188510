"""The root service: the few things that the page may ask of the machine, and the image's own jobs."""
