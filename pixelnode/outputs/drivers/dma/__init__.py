"""The pwm and pcm drivers, which rpi-ws281x feeds by DMA."""
