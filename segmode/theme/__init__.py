"""Colours with roles, for styling a page."""
