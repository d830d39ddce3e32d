"""Live feedback on cyclic movement."""
