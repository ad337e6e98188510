"""Internal. Who has each output, and the threads that write its frames."""
