"""Compiles the engines' inner loops at set-up, so that no job waits for numba during an incident."""

import hashlib
import os
import sys
from importlib.metadata import version
from pathlib import Path

from dss.launcher.console import reporting_errors, run_step
from dss.paths import IS_CHECKOUT, PACKAGE_DIR

APPS = (
    *("dss", "routing", "leaders", "broadcast", "shelters", "sensors"),
    *("sar_allocation", "task_auction", "firesim", "ccn_schedule"),
)


def compile_engines(stamp: Path | None = None) -> None:
    """Does nothing if `stamp` says that these same sources have been compiled."""
    engines = [folder for app in APPS for folder in sorted((PACKAGE_DIR.parent / app).glob("**/engine"))]
    sources = sorted((str(file), file.stat().st_mtime_ns) for e in engines for file in e.rglob("*.py"))
    digest = hashlib.sha256(repr((sources, version("numba"), sys.version)).encode()).hexdigest()
    if stamp and stamp.exists() and stamp.read_text() == digest:
        return
    if IS_CHECKOUT:
        for engine in engines:
            drop_stale_machine_code(engine, PACKAGE_DIR.parent / "routing/engine")
    env = os.environ | {"DSS_SECRET_KEY": "unused"}
    run_step("Compiling the solvers", [sys.executable, "-P", "-m", __name__], env=env)
    if stamp:
        stamp.write_text(digest)


def drop_stale_machine_code(engine: Path, *called: Path) -> None:
    """numba notices a change to a function's own file, but not to the files of the functions it calls."""
    sources = (file for folder in (engine, *called) for file in folder.rglob("*.py"))
    changed_ns = max((file.stat().st_mtime_ns for file in sources), default=0)
    for index in engine.rglob("*.nbi"):
        if index.stat().st_mtime_ns < changed_ns:
            index.unlink(missing_ok=True)


def _warm_up() -> int:
    from dss.launcher.django_side import set_up_django
    from dss.registry import highground_apps

    set_up_django()
    for config in highground_apps():
        config.warm_up()
    return 0


if __name__ == "__main__":
    sys.exit(reporting_errors(_warm_up))
