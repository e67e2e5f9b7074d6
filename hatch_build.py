"""Builds what a wheel needs besides Python: translations, browser libraries, templates and static files."""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleAssets(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path.insert(0, self.root)
        from dss.launcher import assets

        root = Path(self.root)
        assets.compile_translations(root)
        assets.install_node_modules(root)
        assets.copy_browser_libraries(root)
        if version != "editable":
            for folder in ("templates", "static"):
                build_data["force_include"][str(root / folder)] = f"dss/bundled/{folder}"
