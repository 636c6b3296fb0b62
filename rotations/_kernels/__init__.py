"""From representations to kernels: conversions, operations, rates and the mean."""
