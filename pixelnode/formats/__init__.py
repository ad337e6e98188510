"""Internal. Packets, chips and FSEQ: bytes in, values out."""
