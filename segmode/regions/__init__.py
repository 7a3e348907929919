"""Connected regions: small pieces by runt pruning, then a hierarchy of merges."""
