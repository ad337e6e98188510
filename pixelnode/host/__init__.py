"""Internal. This machine: the state folder, the board, the boot files and doctor."""
