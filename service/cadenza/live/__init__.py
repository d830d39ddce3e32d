"""The running service: sources in, events out to viewers, recordings and the broker."""
