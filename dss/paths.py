"""Where things are on disk. Free of Django, so that the launcher can use it too."""

import os
from pathlib import Path

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside the package; a checkout has them at its root.
IS_CHECKOUT = not (PACKAGE_DIR / "bundled").is_dir()
ASSETS_DIR = PACKAGE_DIR.parent if IS_CHECKOUT else PACKAGE_DIR / "bundled"


def home_dir() -> Path:
    """The data folder: database cluster, uploads, secrets and logs."""
    default = ASSETS_DIR / "var" if IS_CHECKOUT else Path.cwd() / "highground-data"
    return Path(os.environ.get("DSS_HOME") or default).resolve()
