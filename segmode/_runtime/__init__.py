"""Running kernels: compiled when the package is built, or by numba if no such code fits."""
