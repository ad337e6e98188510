"""MQTT, with Home Assistant's discovery. Only a node whose config has `mqtt` imports it."""
