"""From pixels to weighted colours, and back."""
