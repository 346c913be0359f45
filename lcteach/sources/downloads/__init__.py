"""Bring producers' files into the data folder: ``lc.download`` and ``lcteach download``."""

from lcteach.sources.downloads.bring import download

__all__ = ["download"]
