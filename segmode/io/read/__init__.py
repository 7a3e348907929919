"""Decoding images to sRGB pixels, and reading masks, label maps and palettes."""
