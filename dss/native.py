"""Point GeoDjango at the GDAL and GEOS inside the rasterio and shapely wheels.

Django, the file readers and the engines then share one version of each, whatever the system has.
"""

import ctypes
import os
from importlib.util import find_spec
from pathlib import Path


def _package_dir(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"No module named {package!r}")
    return Path(spec.origin).parent


def _bundled_library(package: str, extension: str, name: str) -> str | None:
    """None for a package built from source, which leaves Django to find the system's library."""
    folder = _package_dir(package)
    found = [*folder.parent.glob(f"{package}.libs/{name}-*"), *folder.glob(f".dylibs/{name}.*")]
    if not found:
        return None
    # Only the wheel's extension modules know where the library's own dependencies are.
    ctypes.CDLL(str(next(folder.glob(f"{extension}.*.so"))))
    return str(found[0])


def geos_library() -> str | None:
    return _bundled_library("shapely", "lib", "libgeos_c")


def gdal_library() -> str | None:
    library = _bundled_library("rasterio", "_base", "libgdal")
    if library:
        # Not through PROJ_DATA, which would reach child processes built on another PROJ.
        proj_data = os.fsencode(_package_dir("rasterio") / "proj_data")
        ctypes.CDLL(library).OSRSetPROJSearchPaths((ctypes.c_char_p * 2)(proj_data, None))
    return library
