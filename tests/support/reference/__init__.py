"""The frame's arithmetic in numpy, which the tests hold the C against."""
