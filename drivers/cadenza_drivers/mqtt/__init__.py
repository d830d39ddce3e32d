"""Samples and results through an MQTT broker."""
