"""The pixels of an image, and which of them count."""
