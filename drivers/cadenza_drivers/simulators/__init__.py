"""Seeded stand-ins for real athletes, with known truth."""
