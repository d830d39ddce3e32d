"""The maths of Cadenza: arrays in, arrays out, with no I/O and no clock."""
