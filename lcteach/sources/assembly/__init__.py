"""From a tidy table to a Mortality: choose measures and groups, then line up the ages."""
