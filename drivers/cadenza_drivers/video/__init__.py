"""Cameras and video files, reduced to the positions of the lights in them."""
