"""The bridge to R: a function in R as a Python callable, run through rpy2 in a child process."""
