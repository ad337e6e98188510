"""Internal. sACN and Art-Net: sources, priority, merge and sync."""
