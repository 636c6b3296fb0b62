"""`from_imu`: a least-squares fit to a whole recording. Start with `recording`."""
