"""Transversal sections of the acceleration's orbit, live and for a whole recording."""
