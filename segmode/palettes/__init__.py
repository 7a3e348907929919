"""From a picture to its palette and labels, one file to a stage. `pipeline.py` shows the whole."""
