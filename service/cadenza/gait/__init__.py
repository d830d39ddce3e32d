"""The pipeline for an inertial sensor on a foot or leg."""
