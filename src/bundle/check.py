#!/usr/bin/env python3
"""Checks a claim about a formula: python3 check.py [--folder DIR] CHECKER [ITS ARGUMENTS]

    formula.opb, .cnf or .wcnf   the formula
    claim.txt                    `s` and the claim; `a` and each assumed constraint; `v` and each solution
    refutation.cnf, .lrat        a CNF, and the proof that it is unsatisfiable, which CHECKER reads
    refutation.key               what each variable of that CNF means

A claim has up to two halves. That some solutions exist is checked by evaluating them. That no others exist, or no
better ones, says that some constraints have no solution: the formula's, the assumptions, and either a bound on the
objective or a clause against each listed solution. Suppose they had one. The key gives each variable of the CNF a value
in terms of it, and this script checks that every clause is then true. But CHECKER finds the CNF unsatisfiable.

No file is trusted, and whatever is not understood is refused. A literal is a non-zero integer, as in DIMACS.
"""

import os
import sys

# Python would look for modules in the script's folder first, and that came with the evidence.
sys.path = [path for path in sys.path if os.path.realpath(path) != os.path.dirname(os.path.realpath(__file__))]

import hashlib
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import dropwhile, product, zip_longest
from pathlib import Path
from typing import NamedTuple

Terms = list[tuple[int, int]]  # a coefficient and a literal each

TRUE = 1 << 40  # a literal that is no variable's
NUMBER = re.compile(r"[+-]?[0-9]+")
LITERAL = re.compile(r"(~?)([A-Za-z_$][A-Za-z0-9_$^\[\]{}().,'?-]*)")
LABEL = re.compile(r"@[A-Za-z0-9_$^\[\]{}().,'?-]+")
OPB_TOKEN = re.compile(r"<==>|==>|<==|>=|<=|[<=>]|(?:min|max|preserved):|[^\s<=>]+", re.ASCII)


class Refusal(Exception):
    """The claim has not been established."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Refusal(cause)


@contextmanager
def reading(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{place}: {refusal}") from None


def number(word: str) -> int:
    if not NUMBER.fullmatch(word):
        raise Refusal(f"{word!r} is no number")
    return int(word)


def lines(content: bytes) -> list[str]:
    return content.decode("utf-8-sig", errors="replace").split("\n" if b"\n" in content else "\r")


def comment(text: str, marks: str) -> None:
    """Solvers read a comment on to the line feed, but an editor may show what follows a carriage return as a line."""
    require(not re.search(rf"\r[^\S\n]*[^\s{marks}]", text), "a comment has text after a carriage return")


class Constraint(NamedTuple):
    """The sum of the terms is at least the degree."""

    terms: frozenset[tuple[int, int]]
    degree: int


def at_least(terms: Iterable[tuple[int, int]], degree: int) -> Constraint:
    """In normal form: each variable once, and each coefficient from 1 to the degree. It has the same solutions."""
    weights: dict[int, int] = {}
    for coefficient, literal in terms:
        # ~x is 1 - x.
        weights[abs(literal)] = weights.get(abs(literal), 0) + (coefficient if literal > 0 else -coefficient)
        degree -= coefficient if literal < 0 else 0
    degree -= sum(weight for weight in weights.values() if weight < 0)
    if degree <= 0:
        return Constraint(frozenset(), 0)
    return Constraint(
        frozenset((min(abs(w), degree), var if w > 0 else -var) for var, w in weights.items() if w), degree
    )


def negated(terms: Iterable[tuple[int, int]]) -> Terms:
    return [(-coefficient, literal) for coefficient, literal in terms]


def clause(literals: Iterable[int]) -> Constraint:
    return at_least([(1, literal) for literal in set(literals)], 1)


def either(literals: list[int], constraint: Constraint) -> Constraint:
    """One of the literals is true, or the constraint holds."""
    return at_least([*constraint.terms, *((constraint.degree, literal) for literal in literals)], constraint.degree)


def value(terms: Iterable[tuple[int, int]], solution: set[int]) -> int:
    return sum(coefficient for coefficient, literal in terms if literal in solution)


class Formula:
    def __init__(self, kind: str, content: bytes) -> None:
        self.names: dict[str, int] = {}
        self.constraints: list[Constraint] = []
        self.sense = 0  # 1 to minimise, -1 to maximise, 0 with no objective
        self.objective: Terms = []
        self.constant = 0
        self.soft: dict[int, tuple[int, set[int]]] = {}  # by its place in a WCNF file, a weight and a clause
        self.violated: dict[int, int] = {}  # by the same place, a literal that is true if that clause is false
        self.preserved: set[int] | None = None
        header = re.match(rb"\* *#variable= *([0-9]+)", content)
        self.declared = int(header[1]) if header else 0  # how many variables the header counts
        if kind == "opb":
            self.read_opb(lines(content))
        else:
            self.read_clauses(kind, lines(content))
        self.variables = set(self.names.values())

    def literal(self, word: str) -> int:
        match = LITERAL.fullmatch(word)
        if not match:
            raise Refusal(f"{word!r} is no literal")
        return self.names.setdefault(match[2], len(self.names) + 1) * (-1 if match[1] else 1)

    def terms(self, words: list[str]) -> Terms:
        require(len(words) % 2 == 0, "each term must be a coefficient and one literal")
        return [(number(words[at]), self.literal(words[at + 1])) for at in range(0, len(words), 2)]

    def read_opb(self, text: list[str]) -> None:
        parts = [re.split(r"(?:^|(?<=[;\r]))[ \t]*\*", line, maxsplit=1) for line in text]
        comment("\n".join(part[-1] for part in parts if len(part) > 1), "*")
        *statements, rest = "\n".join(part[0] for part in parts).split(";")
        require(not rest.strip(), "the formula's last constraint has no `;`")
        for statement in statements:
            with reading(f"`{statement.strip()[:60]}`"):
                self.read_statement(OPB_TOKEN.findall(statement))

    def read_statement(self, words: list[str]) -> None:
        if words[:1] in (["min:"], ["max:"]):
            require(not self.sense, "it is a second objective")
            self.sense = 1 if words.pop(0) == "min:" else -1
            self.constant = number(words.pop()) if len(words) % 2 else 0
            self.objective = self.terms(words)
        elif words[:1] == ["preserved:"]:
            require(self.preserved is None, "it is a second `preserved:` line")
            self.preserved = {abs(self.literal(word)) for word in words[1:]}
        else:
            self.constraints += self.relation(list(dropwhile(LABEL.fullmatch, words)))

    def relation(self, words: list[str]) -> list[Constraint]:
        """`[LITERALS ==> | LITERAL <== | LITERAL <==>] TERMS COMPARISON NUMBER`."""
        arrow = next((at for at, word in enumerate(words) if word in ("==>", "<==", "<==>")), -1)
        require(len(words) >= arrow + 3 and words[-2] in (">=", "<=", "=", ">", "<"), "a constraint has no comparison")
        terms, comparison, bound = self.terms(words[arrow + 1 : -2]), words[-2], number(words[-1])
        sides = [(terms, bound + (comparison == ">"))] if comparison in (">=", ">", "=") else []
        sides += [(negated(terms), -bound + (comparison == "<"))] if comparison in ("<=", "<", "=") else []
        if arrow < 0:
            return [at_least(*side) for side in sides]
        conditions = [self.literal(word) for word in words[:arrow]]
        forward = [either([-literal for literal in conditions], at_least(*side)) for side in sides]
        if words[arrow] == "==>":
            return forward
        require(len(conditions) == 1 and len(sides) == 1, f"{words[arrow]} takes one literal and an inequality")
        converse = either(conditions, at_least(negated(sides[0][0]), 1 - sides[0][1]))
        return [converse] if words[arrow] == "<==" else [*forward, converse]

    def read_clauses(self, kind: str, text: list[str]) -> None:
        """DIMACS or WCNF. The counts of a header are not relied on."""
        comment("\n".join(line for line in text if line.lstrip().startswith("c")), "c")
        rows = [words for words in map(str.split, text) if words and not words[0].startswith("c")]
        require(not any(re.match(r"\s*p.*\r\s*\S", line) for line in text), "the header has a carriage return in it")
        header = rows.pop(0) if rows and rows[0][0] == "p" else []
        is_known = header[:2] == ["p", kind] and len(header) in ((4,) if kind == "cnf" else (4, 5))
        require(is_known or (kind == "wcnf" and rows and not header), f"the formula has no header `p {kind}`")
        self.declared = number(header[2]) if header else 0
        top = number(header[4]) if len(header) == 5 else None
        self.sense = int(kind == "wcnf")
        words = (word for row in rows for word in row)
        for place, word in enumerate(words, 1):
            weight, word = (word, next(words, "")) if kind == "wcnf" else ("h", word)
            literals = set()
            while written := number(word):
                literals.add(self.literal(f"{'~' * (written < 0)}x{abs(written)}"))
                word = next(words, "")
            if weight == "h" or (top is not None and number(weight) >= top):
                self.constraints.append(clause(literals))
            else:
                self.soft[place] = (number(weight), literals)

    def relax(self, relaxations: dict[int, str]) -> None:
        """Puts the soft clauses into the objective. A clause C of weight w adds `w * r` and the constraint `C or r`,
        for a new literal r that the key may name. Every solution extends to r = "C is false", at its true cost."""
        require(relaxations.keys() <= self.soft.keys(), "the key relaxes a clause that is not soft")
        for place, (weight, literals) in self.soft.items():
            if place in relaxations or len(literals) > 1:
                count = len(self.names)
                if place in relaxations:
                    self.violated[place] = self.literal(relaxations[place])
                else:  # With a space in its name, no assumption can use it.
                    self.violated[place] = self.names.setdefault(f"violated {place}", count + 1)
                require(len(self.names) > count, f"the key relaxes clause {place} by a variable that is not new")
                self.constraints.append(clause([*literals, self.violated[place]]))
                self.objective.append((weight, self.violated[place]))
            elif literals:
                self.objective.append((weight, -min(literals)))
            else:
                self.constant += weight

    def solution(self, words: list[str], assumed: list[Constraint]) -> set[int]:
        """The true literals of a solution, which is evaluated. It may give values to other variables of assumptions."""
        true = {self.literal(word) for word in words}
        given = set(map(abs, true))
        is_total = len(true) == len(given) and given >= self.variables
        require(is_total, "a solution must give one value to each variable of the formula")
        require(given.isdisjoint(map(abs, self.violated.values())), "a solution gives a value to a relaxing variable")
        true |= {literal if true.isdisjoint(self.soft[at][1]) else -literal for at, literal in self.violated.items()}
        require(all(value(c.terms, true) >= c.degree for c in self.constraints), "a solution violates the formula")
        require(all(value(c.terms, true) >= c.degree for c in assumed), "a solution violates an assumption")
        return true


def to_refute(formula: Formula, claim: list[str], solutions: list[set[int]]) -> list[Constraint] | None:
    """Checks the half of a claim that rests on its solutions. Returns what the other half adds to the formula."""
    if claim == ["UNSAT"]:
        return []
    if claim == ["SAT"]:
        require(solutions, "there is no solution")
        return None
    if len(claim) == 3 and claim[0] == "BOUNDS":
        require(formula.sense, "the formula has no objective")
        sign, infinite = formula.sense, "INF" if formula.sense > 0 else "-INF"
        refuted, attained = claim[1:] if sign > 0 else reversed(claim[1:])
        values = [value(formula.objective, solution) + formula.constant for solution in solutions]
        is_attained = attained == infinite or any(sign * own <= sign * number(attained) for own in values)
        require(is_attained, f"no solution is as good as {attained}")
        if refuted == infinite:
            return []
        # Something better than the refuted bound: sign * objective <= sign * refuted - 1.
        terms = [(-sign * coefficient, literal) for coefficient, literal in formula.objective]
        return [at_least(terms, 1 + sign * (formula.constant - number(refuted)))]
    require(len(claim) == 2 and claim[0] in ("ENUMERATION_COMPLETE", "ENUMERATION_PARTIAL"), "the claim is unknown")
    # Solutions are told apart by the preserved variables, or else by all that occur in a constraint or the objective.
    preserved = formula.variables if formula.preserved is None else formula.preserved
    blocking = {clause(-literal for literal in solution if abs(literal) in preserved) for solution in solutions}
    require(len(blocking) == number(claim[1]), f"the number of distinct solutions is {len(blocking)}")
    return list(blocking) if claim[0] == "ENUMERATION_COMPLETE" else None


def subsets(variables: Iterable[int]) -> list[frozenset[int]]:
    return [frozenset(chosen) - {0} for chosen in product(*((0, variable) for variable in variables))]


class Tree:
    """A circuit that adds up a row's true terms in binary, and compares the sum with the degree. The row holds, so the
    output is true. A number is a list of literals, the least bit first."""

    def __init__(self, terms: Terms, degree: int, first: int) -> None:
        require(degree > 0 and len({abs(literal) for _, literal in terms}) == len(terms) > 0, "the row has no tree")
        self.first = first
        # By variable, a gate's inputs, and the sets of those that make it true if they alone are true.
        self.gates: dict[int, tuple[frozenset[int], frozenset[frozenset[int]]]] = {}
        self.variables: dict[tuple[frozenset[int], frozenset[frozenset[int]]], int] = {}
        self.output = TRUE
        for own, needed in zip_longest(self.total(terms), self.times(degree, TRUE), fillvalue=-TRUE):
            self.output = self.gate({2, 3}, [own, -needed, self.output])

    @staticmethod
    def times(weight: int, literal: int) -> list[int]:
        return [literal if weight >> place & 1 else -TRUE for place in range(weight.bit_length())]

    def total(self, terms: Terms) -> list[int]:
        """The terms are halved by the highest bit in which the numbers of their variables differ."""
        if len(terms) == 1:
            return self.times(*terms[0])
        place = max(abs(literal) ^ abs(terms[0][1]) for _, literal in terms).bit_length() - 1
        halves = [self.total([term for term in terms if abs(term[1]) >> place & 1 == side]) for side in (0, 1)]
        columns, carry = [], -TRUE
        for bits in zip_longest(*halves, fillvalue=-TRUE):
            columns.append([*bits, carry])
            carry = self.gate({2, 3}, columns[-1])
        return [*(self.gate({1, 3}, column) for column in columns), carry]

    def gate(self, counts: set[int], inputs: list[int]) -> int:
        """A literal that is true if the number of true inputs is one of `counts`. It takes the next variable, unless a
        constant, an input or an earlier gate will do, or its negation."""

        def value(true: frozenset[int]) -> bool:
            return sum((abs(literal) in true | {TRUE}) == (literal > 0) for literal in inputs) in counts

        variables, is_negated = set(map(abs, inputs)) - {TRUE}, value(frozenset())
        used = frozenset(v for v in variables if any(value(true) != value(true | {v}) for true in subsets(variables)))
        if len(used) < 2:
            literal = min(used, default=-TRUE)
        else:
            definition = (used, frozenset(true for true in subsets(used) if value(true) != is_negated))
            literal = self.variables.setdefault(definition, self.first + len(self.gates))
            self.gates[literal] = definition
        return -literal if is_negated else literal

    def follows(self, literals: list[int]) -> bool:
        """It is the output, or it starts with a gate and is true for all values of that gate's inputs."""
        if not literals or abs(literals[0]) not in self.gates or literals == [self.output]:
            return literals == [self.output]
        gate = abs(literals[0])
        used, ones = self.gates[gate]
        cases = ({v if v in true else -v for v in used} | {gate if true in ones else -gate} for true in subsets(used))
        return all(not case.isdisjoint(literals) for case in cases)


class Key:
    """Follows the key and the CNF together. All is under a supposed solution of the `known` constraints.

    version N            of the key's format, on the first line; this script knows 1, which has no such line, and 2
    relax N LITERAL      LITERAL is true if clause N of a WCNF file is false (see `Formula.relax`)
    var V NAME           V has the value of that variable
    row D C L C L ..     the sum of these terms is at least D; it must be known, and the next lines are about it
    node V I S           V is true if the row's false terms, from the one at index I on, weigh at most S
    adders V V ..        bits of the sums of the row's first terms, in the order in which `adders` takes them
    clauses N            the CNF's next N clauses are true, by the row and its nodes
    tree V N             the variables from V on are the gates of the row's `Tree`, and so the next N clauses are true

    V and L are of the CNF. Each V gets its value once, and in terms of variables that have theirs already.
    """

    def __init__(self, formula: Formula, known: Iterable[Constraint], clauses: Iterator[list[int]]) -> None:
        self.formula, self.known, self.clauses = formula, {*known, at_least([], 0)}, clauses
        self.meaning: dict[int, int] = {}  # by variable of the CNF, its number among `formula.names`; 0 for a node
        self.terms: Terms = []
        self.degree = self.slack = 0
        self.places: dict[int, int] = {}  # by literal, its index in `terms`
        self.nodes: dict[int, tuple[int, int]] = {}

    def read(self, kind: str, words: list[str]) -> None:
        if kind == "var" and len(words) == 2:
            self.bind(number(words[0]), self.formula.literal(words[1]))
        elif kind == "row" and len(words) % 2 == 1:
            degree, *rest = map(number, words)
            self.row([(rest[at], rest[at + 1]) for at in range(0, len(rest), 2)], degree)
        elif kind == "node" and len(words) == 3:
            variable, start, slack = map(number, words)
            self.bind(variable, 0)
            self.nodes[variable] = (start, slack)
        elif kind == "adders":
            self.adders(iter(map(number, words)))
        elif kind == "clauses" and len(words) == 1:
            self.take(number(words[0]), lambda literals: self.follows(set(literals)))
        elif kind == "tree" and len(words) == 2:
            tree = Tree(self.terms, self.degree, number(words[0]))
            for variable in tree.gates:
                self.bind(variable, 0)
            self.take(number(words[1]), tree.follows)
        else:
            require(kind == "relax", "the line is not understood")

    def take(self, count: int, follows: Callable[[list[int]], bool]) -> None:
        for _ in range(count):
            literals = next(self.clauses, None)
            if literals is None or not follows(literals):
                raise Refusal(f"the clause {literals} does not follow from its row")

    def bind(self, variable: int, meaning: int) -> None:
        if not 0 < variable < TRUE or variable in self.meaning:
            raise Refusal(f"{variable} is no new variable")
        self.meaning[variable] = meaning

    def meant(self, terms: Terms) -> Terms:
        require(all(self.meaning.get(abs(literal)) for _, literal in terms), "a term's variable has no value")
        return [(weight, self.meaning[abs(literal)] * (1 if literal > 0 else -1)) for weight, literal in terms]

    def row(self, terms: Terms, degree: int) -> None:
        require(at_least(self.meant(terms), degree) in self.known, "the row is no constraint of the formula or claim")
        self.terms, self.degree, self.nodes = terms, degree, {}
        self.places = {literal: at for at, (_, literal) in enumerate(terms)}
        self.slack = sum(weight for weight, _ in terms) - degree
        require(len(self.places) == len(terms) and all(weight > 0 for weight, _ in terms), "the row is not normal")

    def follows(self, literals: set[int]) -> bool:
        """Let F(i) be the weight of the row's false terms from index i on, and suppose that the clause is false.

        F(start) <= slack, by the row or by a node that the clause has negated. The clause's terms are false, so with
        `used` for those from start up to end, F(end) <= slack - used. If that is at most `allowed`, the node that the
        clause has unnegated is true after all. With no such node, F(end) <= -1 is absurd."""
        if any(-literal in literals for literal in literals):
            return True
        parents = [self.nodes[-literal] for literal in literals if -literal in self.nodes]
        children = [self.nodes[literal] for literal in literals if literal in self.nodes]
        start, slack = parents[0] if parents else (0, self.slack)
        end, allowed = children[0] if children else (max(start, len(self.terms)), -1)
        places = (self.places[literal] for literal in literals if literal in self.places)
        return start <= end and slack - sum(self.terms[at][0] for at in places if start <= at < end) <= allowed

    def adders(self, variables: Iterator[int]) -> None:
        """Word i is the sum of the row's first i terms, in binary. A column takes the next variable if the term has a 1
        there or a carry is possible; otherwise its bit cannot change. It becomes known that each word is at most the
        one before plus its term, and that the last reaches the degree."""
        word: dict[int, int] = {}  # by column
        most, names = 0, self.formula.names
        for weight, literal in self.terms:
            before, carry, most = dict(word), 0, most + weight
            for column in range(most.bit_length()):
                incoming = carry + (weight >> column & 1)
                carry = int(incoming + (column in before) > 1)
                if incoming:
                    word[column] = next(variables, 0)
                    # No other name has a space in it.
                    self.bind(word[column], names.setdefault(f"bit {word[column]}", len(names) + 1))
            old, new = ([(1 << column, bit) for column, bit in bits.items()] for bits in (before, word))
            self.known.add(at_least(self.meant([*old, (weight, literal), *negated(new)]), 0))
        self.known.add(at_least(self.meant([(1 << column, bit) for column, bit in word.items()]), self.degree))


def read_cnf(file: Path) -> Iterator[list[int]]:
    """Only the plainest DIMACS, which CHECKER cannot read in another way."""
    with open(file, "rb") as stream:
        header, count = re.fullmatch(rb"p cnf [0-9]+ ([0-9]+)\n", stream.readline()), 0
        for line in stream:
            if re.fullmatch(rb"(?:-?[1-9][0-9]{0,8} )*0\n", line):
                count += 1
                yield [int(word) for word in line.split()[:-1]]
            else:
                require(re.fullmatch(rb"c [ -~]*\n", line), f"{file.name} has a line that is not understood")
    require(header and int(header[1]) == count, f"{file.name} has a wrong header")


def check_cnf(folder: Path, formula: Formula, known: list[Constraint], key_lines: list[list[str]]) -> None:
    key = Key(formula, known, read_cnf(folder / "refutation.cnf"))
    for line, words in enumerate(key_lines, 1):
        with reading(f"refutation.key:{line}"):
            if line == 1 and len(words) == 2 and words[0] == "version":
                require(number(words[1]) <= 2, "only versions up to 2 are known")
            elif words:
                key.read(words[0], words[1:])
    require(next(key.clauses, None) is None, "the key does not account for every clause")


def check(folder: Path, checker: list[str]) -> list[str]:
    """Returns what has been established, as lines to print."""
    files = [folder / f"formula.{kind}" for kind in ("opb", "cnf", "wcnf") if (folder / f"formula.{kind}").exists()]
    require(len(files) == 1, "there must be exactly one formula")
    content, key_file = files[0].read_bytes(), folder / "refutation.key"
    with reading(files[0].name):
        formula = Formula(files[0].suffix[1:], content)
    key_lines = [line.split() for line in lines(key_file.read_bytes())] if key_file.exists() else []
    relaxations = {number(words[1]): words[2] for words in key_lines if len(words) == 3 and words[0] == "relax"}
    formula.relax(relaxations)

    parts: dict[str, list[list[str]]] = {"s": [], "a": [], "v": []}
    for words in filter(None, map(str.split, lines((folder / "claim.txt").read_bytes()))):
        require(words[0] in parts, "claim.txt has a line that is not understood")
        parts[words[0]].append(words[1:])
    require(len(parts["s"]) == 1, "claim.txt must have exactly one claim")
    verdict, is_conditional = parts["s"][0], parts["s"][0][-2:] == ["UNDER", "ASSUMPTIONS"]
    require(is_conditional == bool(parts["a"]), "the claim must say whether it has assumptions")
    assumed = [constraint for words in parts["a"] for constraint in formula.relation(words)]
    solutions = [formula.solution(words, assumed) for words in parts["v"]]
    own = to_refute(formula, verdict[:-2] if is_conditional else verdict, solutions)

    if own is not None:
        check_cnf(folder, formula, formula.constraints + assumed + own, key_lines)
        require(checker, "name an LRAT checker, as in `python3 check.py cake_lpr`")
        command = [*checker, str(folder / "refutation.cnf"), str(folder / "refutation.lrat")]
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=False)
        is_refuted = ran.returncode in (0, 20) and re.search(rb"(?m)^s VERIFIED UNSAT\b", ran.stdout)
        require(is_refuted, f"{checker[0]} does not verify the refutation")
    said = [f"c SHA-256 of {files[0].name}: {hashlib.sha256(content).hexdigest()}"]
    said += [f"c assuming {' '.join(words)}" for words in parts["a"]]
    names = {word.lstrip("~") for words in parts["a"] for word in words}
    said += [f"c where {r} says that clause {n} is false" for n, r in relaxations.items() if r.lstrip("~") in names]
    uncounted = formula.declared - len(formula.variables)
    if verdict[0] == "ENUMERATION_COMPLETE" and formula.preserved is None and uncounted > 0:
        said += [f"c not counted: {uncounted} variables that the header declares and that are in no constraint"]
    return [*said, f"s VERIFIED {' '.join(verdict)}"]


def main(arguments: list[str]) -> int:
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 2
    is_elsewhere = arguments[:1] == ["--folder"] and len(arguments) > 1
    folder = Path(arguments[1]).resolve() if is_elsewhere else Path(__file__).resolve().parent
    try:
        print("\n".join(check(folder, arguments[2:] if is_elsewhere else arguments)))
        return 0
    except (Refusal, OSError) as refusal:
        print(f"error: {refusal}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
