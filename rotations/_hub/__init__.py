"""Join a class's hooks and the shared formulas into kernels, by way of the rotation matrix."""
