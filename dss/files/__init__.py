"""Readers and writers of the files a disaster office has. They know formats, and nothing of regions."""
