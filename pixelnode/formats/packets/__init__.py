"""Internal. sACN, Art-Net, DDP and MultiSync: bytes to packets and back."""
