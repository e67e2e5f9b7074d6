import subprocess
import sys

from benchmarks.__main__ import available
from benchmarks.harness import Row, print_table
from dss.launcher.checkout import ROOT


def test_a_benchmark_is_a_module_with_a_run_function(tmp_path):
    (tmp_path / "fire.py").write_text("def run(): ...")
    (tmp_path / "towns.py").write_text("def build(): ...")
    assert available(tmp_path) == ["fire"]


def test_a_table_is_aligned_markdown(capsys):
    print_table("Plan", [Row("safe", 131000, 98000, ">= 128,000"), Row("seconds", 1.23456)])
    assert capsys.readouterr().out.splitlines()[3:] == [
        "| measure | ours    | baseline | target     |",
        "| ------- | ------- | -------- | ---------- |",
        "| safe    | 131,000 | 98,000   | >= 128,000 |",
        "| seconds | 1.235   |          |            |",
    ]


def test_a_benchmark_gets_an_empty_database_that_is_removed_afterwards():
    code = (
        "from benchmarks.harness import database\n"
        "with database() as services:\n"
        "    from dss.regions.models import Region\n"
        "    print(Region.objects.count())\n"
        "print(services.folder.exists())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == [
        "0",
        "False",
    ]
