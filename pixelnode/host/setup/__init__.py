"""Internal. What the drivers need of the host: doctor's checks, and the boot settings."""
