"""The format of pickles. This package imports nothing else of the library, so `errors` uses it."""
