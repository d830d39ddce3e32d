"""From the path of a pedal to the torque at the crank."""
