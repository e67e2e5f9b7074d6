"""Backups, metrics and logs."""
