"""Speed beside SciPy. `jobs` has the one table of jobs."""
