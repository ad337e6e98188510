"""Buttons on the pins. Only a node whose config has `buttons` imports it."""
