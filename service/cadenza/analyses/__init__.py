"""Analyses that need minutes of movement: attractors, maps and dynamics."""
