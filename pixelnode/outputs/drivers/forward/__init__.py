"""Another controller, over the network."""
