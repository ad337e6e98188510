"""Internal. YAML to typed sections, with the line, cause and fix of every mistake."""
