"""Judging forecasters on years that they have not seen."""
