"""DPI without a card, for timing."""
