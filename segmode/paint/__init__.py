"""The page that `segment-image --paint` serves, for drawing strokes and seeing their result."""
