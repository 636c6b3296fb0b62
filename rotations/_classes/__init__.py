"""What the built-in classes share: their decorators, and the base of the Euler classes."""
