"""Arrays in, labels and palette out."""
