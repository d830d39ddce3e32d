"""Aligning cycles in time, and averaging them."""
