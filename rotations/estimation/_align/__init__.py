"""Calibration. Start with `alignment` for attitudes, `pose_alignment` for poses, or `points`."""
