"""Calibrating colours by a colour card, and sizes by a marker of known size."""
