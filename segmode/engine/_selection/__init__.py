"""Choosing bandwidths and the number of clusters from the data."""
