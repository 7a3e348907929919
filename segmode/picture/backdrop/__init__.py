"""Finding the plain backdrop that things lie on. `pipeline.py` shows the whole."""
