"""Recordings: everything that a station measured, as an MCAP file."""
