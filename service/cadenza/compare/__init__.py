"""Holding one recording against another, and the ways of aligning their cycles."""
