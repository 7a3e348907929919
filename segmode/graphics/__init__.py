"""Flat artwork: its solid fills, and the blends along their edges."""
