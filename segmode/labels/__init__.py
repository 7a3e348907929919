"""Label maps of colours: smoothing them, and their confidence."""
