"""Cycles judged against a baseline or a target."""
