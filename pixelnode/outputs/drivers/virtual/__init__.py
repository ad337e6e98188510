"""The driver for any machine. It lights nothing."""
