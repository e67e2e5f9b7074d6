"""Loaded by pytest before Django's settings, so that no test can reach a real installation's data."""

import atexit
import os

from dss.launcher import assets
from dss.launcher.scratch import ScratchServices
from dss.paths import ASSETS_DIR

SERVICES = ScratchServices()
SERVICES.take_over_environment()
atexit.register(SERVICES.remove)

# Playwright keeps an event loop in the test's thread, which Django mistakes for asynchronous code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"

# `./run test` has done this already; plain `pytest` has not.
assets.compile_translations(ASSETS_DIR)
assets.copy_browser_libraries(ASSETS_DIR)
