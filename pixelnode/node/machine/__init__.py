"""The machine that a node runs on: its health, the settings that wait, and the hints about both."""
