"""Regions, objects and segments in the formats of annotation tools and trainers."""
