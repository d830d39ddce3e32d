"""Where a sensor is and how it is turned. Its samples are rows of (acc xyz, gyr xyz)."""
