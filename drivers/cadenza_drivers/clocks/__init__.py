"""Putting the samples of every device on the host's clock."""
