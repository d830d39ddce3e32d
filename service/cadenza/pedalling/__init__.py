"""The pipeline for a crank: video, markers or a gyroscope in, revolutions out."""
