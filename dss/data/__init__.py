"""The Data panel: a region's tables in and out, what is missing, and reports on paper."""
