"""Flat artwork: finding the colours that it was drawn with, and labelling its blended edges.

Start at `detection.detect_graphic`. A *blend* is a mix of two colours, which antialiasing or
compression leaves along the edge between them. `homogeneity.py` defines the classes of pixels
(solid, block, ridge, smooth and uniform) by which the other modules tell fills from blends.
"""
