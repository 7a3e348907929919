"""The things on a backdrop, and their measurements. `pipeline.py` shows the whole."""
