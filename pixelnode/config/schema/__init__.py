"""Internal. The sections of a config, as frozen typed objects."""
