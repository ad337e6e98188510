"""Internal. The schema, reading and editing a config, and the plan that it gives."""
