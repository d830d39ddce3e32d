"""The rates, sizes and columns that the gait kernels share.

Every sensor is brought to one grid, so nothing after it depends on the sensor's rate.
"""

GRID_HZ = 200.0
CELLS_PER_FRAME = 4
FRAME_HZ = GRID_HZ / CELLS_PER_FRAME

# 20 s: six of the slowest cycles, so that those taken while learning can still be cut.
GRID_CELLS = 4096
FRAMES = GRID_CELLS // CELLS_PER_FRAME

SHORTEST_CYCLE_S = 0.34
LONGEST_CYCLE_S = 3.9

# A straight line stands in well for a gap up to this long.
TRUSTED_HOLE_S = 0.045

# A grid cell: three axes each of acceleration and rotation, then the length of the gap that it
# bridges, and whether it was clipped.
ACC, GYR, CELL_HOLE, CELL_CLIPPED = 0, 3, 6, 7
CELL_WIDTH = 8

# A frame: the same axes after a causal low-pass filter, then two values that no rotation changes,
# the sizes of the acceleration and of its rate of change. Last comes the gap, as above.
MAGNITUDE, JERK, FRAME_HOLE = 6, 7, 8
FEATURES = 8
FRAME_WIDTH = 9

# The columns of each kind of feature, and the spread below which it is noise.
GROUP_STARTS = (ACC, GYR, MAGNITUDE, JERK, FEATURES)
NOISE_FLOORS = (0.35, 0.12, 0.25, 2.0)
GROUPS = len(NOISE_FLOORS)
