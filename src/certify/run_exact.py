"""Gives Exact's Python module the command line of its program, for the plain OPB that `pb2lrat certify` writes."""

import sys

# `python -c` would look for modules in the user's working folder first.
sys.path[:] = filter(None, sys.path)

import argparse


def terms_of(words: list[str]) -> tuple[list[tuple[int, str]], int]:
    """The terms on variables, and the constant that their negated literals leave."""
    pairs = [(int(weight), literal) for weight, literal in zip(words[::2], words[1::2], strict=True)]
    terms = [(-weight, literal[1:]) if literal[0] == "~" else (weight, literal) for weight, literal in pairs]
    return terms, sum(weight for weight, literal in pairs if literal[0] == "~")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--print-sol", action="store_true")
    parser.add_argument("--proof-assumptions")
    parser.add_argument("--proof-log")
    parser.add_argument("--timeout", type=float)
    parser.add_argument("formula")
    flags = parser.parse_args()
    try:
        from exact import Exact
    except ImportError:
        sys.exit(f"there is no program `exact`, and {sys.executable} has no module of that name: pip install exact")

    # The files are whole only once the solver has been freed, which is on return.
    solver = Exact([("proof-log", flags.proof_log), ("proof-assumptions", flags.proof_assumptions)])
    has_objective = False
    with open(flags.formula) as lines:
        names = [f"x{number + 1}" for number in range(int(next(lines).split()[2]))]
        for name in names:
            solver.addVariable(name)
        for words in map(str.split, lines):
            if words[0] == "min:":
                has_objective = True
                solver.setObjective(terms_of(words[1:-1])[0])
            else:
                terms, constant = terms_of(words[:-3])
                solver.addConstraint(terms, True, int(words[-2]) - constant)
    solver.runFull(has_objective, flags.timeout)
    if flags.print_sol and solver.hasSolution():
        values = solver.getLastSolutionFor(names)
        print("v", *(name if value else f"-{name}" for name, value in zip(names, values, strict=True)))


main()
