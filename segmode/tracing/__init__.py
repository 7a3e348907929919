"""From a label map to vector shapes. Start at `pipeline.trace`.

A *paint* is a segment's colour at one opacity. Paints are numbered in the order in which they are
drawn. A *crack* is the side that two pixels share, and a *contour* is a closed path of cracks.
"""
