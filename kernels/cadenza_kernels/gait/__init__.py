"""Finding and following strides in the samples of one inertial sensor."""
