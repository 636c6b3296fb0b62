"""What every series needs, on plain arrays: its times, running products and unwrapping."""
