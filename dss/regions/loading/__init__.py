"""From files to a region's tables: read, match columns, convert, place, store, report."""

from dss.regions.loading.manifest import load_region
from dss.regions.loading.report import LoadReport

__all__ = ["LoadReport", "load_region"]
