"""Encoding images, palettes, tables, shapes and pages."""
