"""Measurements of segmode beside its peers. Run them with scripts/benchmark."""
