"""Readers of what buoys and agencies publish."""
