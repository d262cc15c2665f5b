"""The module, and the command that comes with it."""

import dataclasses
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import pb2lrat
from pb2lrat import _flags

COMMAND = Path(sysconfig.get_path("scripts")) / "pb2lrat"


def printed(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_a_report_has_all_that_the_command_prints():
    report = pb2lrat.translate("clique.opb", Path("clique.pbp"), output="-a b/out", explain=True, jobs=None)
    assert report.verdict == "CERTIFIED BOUNDS 32 32"
    assert report.lrat_bytes == os.path.getsize("-a b/out.lrat") == sum(cost.bytes for cost in report.strategies)
    assert pb2lrat.check_lrat(*report.files, max_memory="4G").verdict == "VERIFIED UNSAT"
    words = ["translate", "clique.opb", "clique.pbp", "--output=-a b/out", "--explain", "--json"]
    ours, its = dataclasses.asdict(report), json.loads(printed(COMMAND, *words))
    assert ours.pop("seconds").keys() == its.pop("seconds").keys()
    assert ours == its


@pytest.mark.parametrize("solver", [None, "exact"])
def test_a_file_is_certified_in_its_own_terms(solver):
    Path("own.opb").write_text("max: 3 tea 4 coffee 2 milk +10 ;\n1 tea 1 coffee <= 1 ;\n1 milk 1 coffee <= 1 ;\n")
    Path("exact.py").write_text("raise SystemExit('the working folder is no place for modules')")
    certificate = pb2lrat.certify(Path("own.opb"), solver=solver, bundle="result")
    assert (certificate.verdict, certificate.value, certificate.is_optimal) == ("CERTIFIED BOUNDS 15 15", 15, True)
    assert certificate.solution == {"tea": 1, "coffee": 0, "milk": 1}
    assert Path("result/formula.opb").read_bytes() == Path("own.opb").read_bytes()
    with pytest.raises(pb2lrat.InputError, match="a path or a CPMpy model"):
        pb2lrat.certify(["own.opb"])


def test_the_official_checker_is_in_the_wheel():
    assert "official checker accepts" in pb2lrat.check("clique.opb", "clique.pbp").checks[-1]
    assert "official" not in pb2lrat.check("clique.opb", "clique.pbp", no_verify=True).checks[-1]
    assert printed(sys.executable, "-m", "pb2lrat", "check", "clique.opb", "clique.pbp").endswith("BOUNDS 32 32\n")


@pytest.mark.parametrize("command", ["certify", "translate", "check", "compare"])
def test_the_keywords_are_the_flags(command):
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", printed(COMMAND, command, "-h"), re.MULTILINE))
    keywords = getattr(_flags, f"{command.title()}Flags").__annotations__
    assert {keyword.replace("_", "-") for keyword in keywords} == flags - {"help", "json", "csv", "trace"}


@pytest.mark.parametrize(
    ("proof", "flags", "kind", "fields"),
    [
        ("wrong.pbp", {}, pb2lrat.InvalidProof, ("invalid", "wrong.pbp", 2)),
        ("broken.pbp", {}, pb2lrat.InputError, ("syntax", "broken.pbp", 2)),
        ("absent.pbp", {}, pb2lrat.InputError, ("io", "absent.pbp", None)),
        ("clique.pbp", {"colour": 3}, pb2lrat.InputError, ("usage", None, None)),
        ("clique.pbp", {"lrat": "-"}, pb2lrat.InputError, ("usage", None, None)),
        ("deep.pbp", {"max_depth": 0}, pb2lrat.Unsupported, ("limit", "deep.pbp", 2)),
    ],
)
def test_each_exit_status_has_its_exception(proof, flags, kind, fields):
    for name, step in ("wrong", "rup >= 1 ;"), ("broken", "rup >="), ("deep", "pbc >= 1 : subproof"):
        Path(f"{name}.pbp").write_text(f"pseudo-Boolean proof version 3.0\n{step} ;")
    with pytest.raises(kind) as raised:
        pb2lrat.translate("clique.opb", proof, output="out", **flags)
    # A pool of processes sends its exceptions like this.
    error = pickle.loads(pickle.dumps(raised.value))
    assert (type(error), error.class_, error.file, error.line) == (kind, *fields)
    assert error.message and str(error).endswith(error.message)
    assert not list(Path().glob("out*"))


def test_a_comparison_keeps_its_cases_when_one_fails():
    [case] = pb2lrat.compare(".", plot="sizes.pdf", x_axis="formula", rows=["lrat", "cnf"])
    assert (case.formula.bytes, case.failure) == (os.path.getsize("clique.opb"), None)
    assert (case.sizes[0].formalism, case.sizes[0].bytes) == ("veripb", os.path.getsize("clique.pbp"))
    Path("alone.pbp").touch()
    with pytest.raises(pb2lrat.InputError, match="no formula has its name") as raised:
        pb2lrat.compare(".")
    assert [case.failure is None for case in raised.value.cases] == [False, True]


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("send", ["kill", "killpg"], ids=["notebook", "terminal"])
def test_an_interrupt_ends_every_process_and_leaves_no_file(send):
    # The solver holds the named pipe open, so reading it ends only when the solver does.
    os.mkfifo("alive")
    Path("solver").write_text("#!/bin/sh\nexec sleep 1000 > alive\n")
    Path("solver").chmod(0o755)
    before = set(os.listdir())
    script = """if True:
        import signal, pb2lrat
        signal.signal(signal.SIGINT, signal.default_int_handler)
        pb2lrat.compare("clique.opb", "clique.pbp", solver="./solver", solver_timeout=1000, plot="sizes.svg")"""
    python = subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, start_new_session=True)
    with open("alive") as alive:
        assert any(name.startswith(".pb2lrat") for name in os.listdir())
        getattr(os, send)(python.pid, signal.SIGINT)
        assert python.communicate(timeout=300)[1].endswith(b"KeyboardInterrupt\n")
        assert alive.read() == ""
    assert set(os.listdir()) == before
