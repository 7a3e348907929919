"""Reading images and palettes, and writing results."""
