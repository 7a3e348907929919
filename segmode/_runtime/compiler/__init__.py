"""Compiling kernels to object code. Only the build imports this."""
