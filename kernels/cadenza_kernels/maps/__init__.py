"""Self-organizing maps of cycles."""
