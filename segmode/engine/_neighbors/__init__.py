"""Nearest neighbours and quantization."""
