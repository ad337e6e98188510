"""Internal. All that a client can tell a node to do, one family to a file. `command.py` says how."""
