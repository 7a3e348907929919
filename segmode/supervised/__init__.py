"""Segmenting by example: spreading a user's strokes, and learning classes from them."""
