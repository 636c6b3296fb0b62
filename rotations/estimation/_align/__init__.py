"""`align`: the time offset and the mounting between two logs. Start with `alignment`."""
