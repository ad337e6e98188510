"""DMX512 out: on a UART, an Open DMX, or an Enttec DMX USB Pro."""
