"""Colour spaces, notation and swatches. It knows nothing of images."""
