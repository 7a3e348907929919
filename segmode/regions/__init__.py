"""Connected regions: small superpixels by runt pruning, then a hierarchy of merges."""
