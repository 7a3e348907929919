"""Compact blobs, and the population that they form."""
