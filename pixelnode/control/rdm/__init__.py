"""Internal. RDM over Art-Net: each output answers a desk as a fixture. Imported when a desk first asks."""
