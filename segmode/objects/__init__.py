"""Finding and measuring the objects on a background. `pipeline.py` lists the stages."""
