"""The program pbcheck, which `lake build` must have made, and what its source may hold."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

LEAN = Path(__file__).resolve().parent.parent
CASES = LEAN.parent / "tests/cases"
SQUARE = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n"
ENDING = "8 1 0 1 2 0\n9 0 8 3 4 0\n"


def pbcheck(*arguments, stdin=b"", lines=1):
    """The last lines that it prints, which end in a verdict exactly if it succeeds."""
    ran = subprocess.run([LEAN / ".lake/build/bin/pbcheck", *arguments], input=stdin, capture_output=True)
    said = (ran.stdout + ran.stderr).decode()
    assert ran.returncode == (0 if "s VERIFIED" in said else 1), said
    return "\n".join(said.strip().splitlines()[-lines:])


def binary(lrat):
    def bytes_of(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + bytes_of(n >> 7)

    steps = [line.split() for line in lrat.splitlines()]
    lists = [(b"d", step[2:]) if step[1] == "d" else (b"a", step) for step in steps]
    return b"".join(
        kind + b"".join(bytes_of(2 * abs(int(word)) + word.startswith("-")) for word in words) for kind, words in lists
    )


@pytest.mark.parametrize(
    ("lrat", "expected"),
    [
        (ENDING, "s VERIFIED UNSAT"),
        ("1000 1 0 1 2 0\n1000 d 1 2 0\n70000 0 1000 3 4 0\n", "s VERIFIED UNSAT"),
        ("5 3 -1 -2 0 0\n6 -3 1 0 -5 0\n7 -3 2 0 -5 0\n" + ENDING, "s VERIFIED UNSAT"),
        ("5 1 0 -3 1 2 -4 2 1 0\n9 0 5 3 4 0\n", "s VERIFIED UNSAT"),
        ("5 1 0 -4 2 1 -3 1 2 0\n9 0 5 3 4 0\n", "s VERIFIED UNSAT"),
        ("5 3 0 0\n5 d 5 0\n6 -3 0 0\n" + ENDING, "s VERIFIED UNSAT"),
        ("5 3 0 0\n6 -3 0 0\n7 0 5 6 0\n", "step 6: the hints end with no conflict"),
        ("5 3 0 0\n6 -3 0 -5 0\n7 0 5 6 0\n", "step 6: the resolvent with clause 5 does not follow"),
        ("5 3 1 0 0\n6 3 0 0\n7 -3 -1 0 -5 -5 0\n", "step 7: it does not list each clause"),
        ("5 1 0 1 0\n", "step 5: the hints end with no conflict"),
        ("5 0 1 2 3 4 0\n", "step 5: the hint 1 is neither unit nor false"),
        ("4 d 2 0\n" + ENDING, "step 8: the hint 2 is not a live clause"),
        ("4 1 0 1 2 0\n", "step 4: its id is that of a live clause"),
        ("8 1 0 1 2 0\n", "it ends with no empty clause"),
        ("5 2000000000 0 0\n", "step 5: it has a variable outside"),
    ],
)
def test_an_lrat_in_text_and_in_binary(tmp_path, lrat, expected):
    (tmp_path / "f.cnf").write_text(SQUARE)
    (tmp_path / "f.lrat").write_text(lrat.strip())
    assert expected in pbcheck(tmp_path / "f.cnf", tmp_path / "f.lrat")
    assert expected in pbcheck(tmp_path / "f.cnf", "-", stdin=binary(lrat))


@pytest.mark.parametrize("name", ["text.lrat", "binary.lrat"])
def test_a_solver_s_lrat(name):
    assert pbcheck(CASES / "cadical-lrat/pigeons5.cnf", CASES / "cadical-lrat" / name) == "s VERIFIED UNSAT"


def test_a_step_may_be_longer_than_a_piece(tmp_path):
    (tmp_path / "f.cnf").write_text(SQUARE)
    lrat = f"5 {' '.join(map(str, range(3, 50_000)))} 0 0\n{ENDING}"
    for form in (lrat.encode(), binary(lrat)):
        assert pbcheck(tmp_path / "f.cnf", "-", stdin=form) == "s VERIFIED UNSAT"


@pytest.mark.parametrize(
    ("cnf", "lrat", "expected"),
    [
        (SQUARE, "8 1 0 x 2 0\n", "-: byte 7 is not LRAT"),
        (SQUARE, "8 1 0 1", "-: step 8: it is cut short"),
        (SQUARE + "1 - 2 0\n", ENDING, "f.cnf: clause 5 has what is no number"),
        (SQUARE + "1 2", ENDING, "f.cnf: the last clause has no 0"),
        (SQUARE + "c hidden\r1 0\n", ENDING, "f.cnf: a comment has text after a carriage return"),
        ("1 x1 >= 1 ;\n", ENDING, "f.cnf: it has no header"),
        (SQUARE.replace("cnf ", "cnf\r"), ENDING, "f.cnf: the header has text after a carriage return"),
        (SQUARE.replace("2 4", "2 b"), ENDING, "f.cnf: `b` is no number"),
    ],
)
def test_a_malformed_file_is_named(tmp_path, cnf, lrat, expected):
    (tmp_path / "f.cnf").write_bytes(cnf.encode())
    assert expected in pbcheck(tmp_path / "f.cnf", "-", stdin=lrat.encode())


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("claim.txt", "", "", "s VERIFIED ENUMERATION_COMPLETE 6"),
        ("claim.txt", "COMPLETE 6", "COMPLETE 7", "claim.txt: the number of distinct solutions is not 7"),
        ("claim.txt", "ENUMERATION_COMPLETE 6", "UNSAT", "the row is no constraint of the formula or claim"),
        ("claim.txt", "v x1 x2", "v x1 ~x2", "claim.txt: solution 1 violates"),
        ("formula.opb", "~x4 >= 2", "~x4 >= 1", "the row is no constraint of the formula or claim"),
        ("formula.opb", "1 x4 >=", "x4 >=", "each term must be a coefficient and one literal"),
        ("refutation.cnf", " 0\n", "  0\n", "refutation.cnf: it has a line that is not understood"),
        ("refutation.cnf", "p cnf", "c\np cnf", "refutation.cnf: it has a wrong header"),
        ("refutation.key", "version 2", "version 3", "refutation.key:1: only versions up to 2"),
        ("refutation.key", "var 2", "var 1", "refutation.key:3: 1 is no new variable"),
    ],
)
def test_a_bundle_with_one_change(tmp_path, name, old, new, expected):
    bundle = shutil.copytree(LEAN / "Examples/count", tmp_path / "bundle")
    text = (bundle / name).read_text()
    assert old in text
    (bundle / name).write_text(text.replace(old, new, 1))
    assert expected in pbcheck(bundle)


@pytest.mark.parametrize(
    ("formula", "solutions"),
    [
        ("@row 2 a -1 ~b>=2;* remark", ["a b"]),
        ("1 a 1 b < 2 ;", ["a ~b", "~a b", "~a ~b"]),
        ("a ==> 1 b = 1 ;", ["a b", "~a b", "~a ~b"]),
        ("a <== 1 b > 0 ;", ["a b", "a ~b", "~a ~b"]),
        ("a <==> 1 b <= 0 ;", ["a ~b", "~a b"]),
    ],
)
def test_the_meaning_of_opb(tmp_path, formula, solutions):
    (tmp_path / "formula.opb").write_text(formula)
    for assignment in ["a b", "a ~b", "~a b", "~a ~b"]:
        (tmp_path / "claim.txt").write_text(f"s SAT\nv {assignment}\n")
        assert ("s VERIFIED SAT" if assignment in solutions else "violates") in pbcheck(tmp_path)


@pytest.mark.parametrize(
    ("key", "expected"),
    [("relax 2 r", "violates"), (" relax 2 r", "violates"), ("", "c where r is not in the formula\ns VERIFIED SAT")],
)
def test_an_assumption_s_variable_relaxes_a_clause_or_is_said_to_be_free(tmp_path, key, expected):
    (tmp_path / "formula.wcnf").write_text("h 1 0\n1 1 2 0\n")
    (tmp_path / "refutation.key").write_text(key)
    (tmp_path / "claim.txt").write_text("s SAT UNDER ASSUMPTIONS\na 1 r >= 1\nv x1 ~x2 r\n")
    assert expected in pbcheck(tmp_path, lines=2)


def test_the_trusted_base_is_short_and_nothing_escapes_the_kernel():
    trusted = [file.read_text() for file in (LEAN / "PbCheck/Trusted").glob("*.lean")]
    assert 0 < sum(text.count("\n") for text in trusted) <= 250
    assert all(re.match(r"PbCheck\.Trusted|Std", name) for text in trusted for name in re.findall(r"import (.*)", text))
    for file in [*LEAN.glob("*.lean"), *LEAN.glob("PbCheck/**/*.lean"), *LEAN.glob("Examples/*.lean")]:
        assert not re.search(r"\b(sorry|axiom|unsafe|extern|implemented_by|csimp)\b", file.read_text()), file
