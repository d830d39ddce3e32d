"""The attractor method of Vieten and Weich (2020): mean cycles, and how they change."""
