"""Draws a fictional coastal town from a seed. Coordinates are metres east and north of the town's origin."""
