"""Buttons and relays."""
