"""Arrays from and to other conventions: Euler sequences, six numbers and named axes."""
