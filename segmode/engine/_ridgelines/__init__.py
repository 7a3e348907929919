"""Ridgelines between modes, and merging by them."""
