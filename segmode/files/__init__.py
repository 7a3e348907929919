"""Decoding files to sRGB pixels, and encoding results."""
