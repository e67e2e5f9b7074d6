import json
import os
import re
import subprocess

from dss.accounts.services import issue_token
from dss.demo.services import load_demo_city
from dss.paths import ASSETS_DIR
from tests.support.people import make_user


def test_the_examples_in_the_api_page_run_as_written(stack, tmp_path):
    token = issue_token(make_user("manager", load_demo_city(size="small")), "examples")[1]
    examples = re.findall(r"```sh\n(.*?)```", (ASSETS_DIR / "docs/api.md").read_text(), re.DOTALL)
    ran = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", "\n".join(examples)],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"], "URL": stack.url, "TOKEN": token},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert ran.returncode == 0, ran.stdout[-1500:] + ran.stderr
    parties = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert sum(party["properties"]["people"] for party in parties) == 5000
