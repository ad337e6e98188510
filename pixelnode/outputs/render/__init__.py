"""Internal. From the levels of a device's lanes to the codes that its driver sends. No I/O."""
