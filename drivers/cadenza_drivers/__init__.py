"""Sources of timed samples: sensors, cameras, brokers, files and simulators."""
