import json
import os
import signal

import numpy as np
import pytest

from dss import registry
from dss.errors import InputError
from dss.launcher import cli, solve


def noisy_solver(content, seconds, seed):
    os.write(1, b"chatter from compiled code\n")
    if not content:
        raise InputError("must not be empty", field="stations")
    return {"length": np.int64(len(content)), "seconds": seconds, "seed": seed}


@pytest.fixture(autouse=True)
def _launcher_in_this_process(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "solvers", lambda: {"count": registry.Solver("count", "", noisy_solver)})
    monkeypatch.setattr(solve, "set_up_django", lambda: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setenv("DSS_SECRET_KEY", "unused")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.json").write_text("12345")
    (tmp_path / "empty.json").touch()


def test_solve_prints_only_json(capfd):
    assert cli.main(["solve", "count", "problem.json", "--seconds", "2.5", "--seed", "7"]) == 0
    output = capfd.readouterr()
    assert json.loads(output.out) == {"length": 5, "seconds": 2.5, "seed": 7}
    assert "chatter" in output.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["count", "empty.json"], "Error: empty.json: stations: must not be empty"),
        (["count", "absent.json"], "Error: absent.json: No such file or directory"),
        (["count", "."], "Error: .: Is a directory"),
        (["guess", "problem.json"], "Error: There is no solver 'guess'. Choose from: count."),
    ],
)
def test_bad_input_to_solve_names_the_file_and_the_cause(capfd, arguments, message):
    assert cli.main(["solve", *arguments]) == 1
    output = capfd.readouterr()
    assert output.out == ""
    assert output.err.splitlines()[-1] == message


@pytest.mark.parametrize(
    "option", ["--seconds=0", "--seconds=nan", "--seconds=soon", "--seed=-1", "--seed=1.5"]
)
def test_a_senseless_limit_or_seed_is_refused(capfd, option):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["solve", "count", "problem.json", option])
    assert "must be a" in capfd.readouterr().err


@pytest.mark.parametrize("port", ["http", "0", "70000"])
def test_a_senseless_port_is_refused(capfd, monkeypatch, port):
    monkeypatch.setenv("DSS_PORT", port)
    assert cli.main([]) == 1
    assert f"DSS_PORT must be a number from 1 to 65535, not '{port}'" in capfd.readouterr().err


def test_solve_needs_no_data_folder(operator):
    result = operator.run("solve", "guess", "problem.json", DSS_SECRET_KEY="")
    assert (result.returncode, result.stdout) == (1, "")
    assert "There is no solver 'guess'" in result.stderr
    assert not operator.home.exists()
