"""`ImuFilter`: a Kalman filter, written as one formula. Start with `step`."""
