"""Models of past mortality: each turns a Mortality into parameters."""
