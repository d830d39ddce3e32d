"""Readers for the files that apps and devices save."""
