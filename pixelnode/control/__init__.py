"""Internal. The clients of a node: the page and API, MQTT, RDM, uploads from xLights, and rigs."""
