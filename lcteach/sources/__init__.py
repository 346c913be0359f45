"""Sources: bundled data, the user's files and downloads, each turned into a Mortality."""
