"""Writes a CPMpy model as OPB, and reads a solution of that back into the model.

CPMpy decomposes the constraints and encodes the integers. The objective keeps its sign and its constant, so a bound on
the formula is one on the model. None of this is proved.
"""

import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

import cpmpy as cp
from cpmpy.expressions.utils import argval, flatlist, is_any_list, is_num
from cpmpy.transformations.cse import CSEMap
from cpmpy.transformations.flatten_model import flatten_constraint, flatten_objective
from cpmpy.transformations.get_variables import get_variables, get_variables_model
from cpmpy.transformations.int2bool import IntVarEncLog, IntVarEncOrder, int2bool
from cpmpy.transformations.linearize import decompose_linear, decompose_linear_objective, linearize_constraint
from cpmpy.transformations.negation import push_down_negation
from cpmpy.transformations.normalize import simplify_boolean, toplevel_list
from cpmpy.transformations.reification import only_bv_reifies, only_implies
from cpmpy.transformations.safening import no_partial_functions, safen_objective

# An integer that only the objective has is encoded in binary from so many values on, as CPMpy does in constraints.
LARGE_DOMAIN = 100

# Weights with the CPMpy literals or integer variables that they multiply.
Terms = list[tuple[int, Any]]


def linear(expression: Any) -> Terms:
    """The terms of a flat sum. A constant is one of them."""
    match getattr(expression, "name", None) if hasattr(expression, "args") and not hasattr(expression, "lb") else None:
        case "sum":
            return [term for part in expression.args for term in linear(part)]
        case "wsum":
            return [
                (int(weight) * w, part) for weight, arg in zip(*expression.args, strict=True) for w, part in linear(arg)
            ]
    return [(1, expression)]


def refuse_fractions(expression: Any) -> None:
    """CPMpy rewrites `x < c` as `x <= c - 1`, which loses solutions unless all numbers are whole."""
    waiting, seen = [expression], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, numbers.Number) and not isinstance(part, numbers.Integral) and part % 1 != 0:  # type: ignore[operator]
            raise NotImplementedError(f"{part} is no whole number")
        if is_any_list(part):
            waiting.extend(part)
        elif hasattr(part, "args") and not hasattr(part, "lb") and id(part) not in seen:
            seen.add(id(part))
            waiting.extend(part.args)


class Encoding:
    """A model's formula. Its Boolean variables keep their names, as far as OPB can spell them."""

    def __init__(self, model: Any) -> None:
        refuse_fractions([model.constraints, model.objective_])
        self.model = model
        self.variables = get_variables_model(model)
        self.common = CSEMap()
        self.integers: dict[str, Any] = {}
        self.constraints = self.transformed(model.constraints)
        self.objective = self.flat_objective() if model.has_objective() else None
        # OPB's name for each CPMpy variable, by its own name.
        self.names: dict[str, str] = {}
        self.taken: set[str] = set()
        for variable in self.variables:
            if variable.is_bool():
                self.name(variable, variable.name)
            elif encoding := self.integers.get(variable.name):
                for index, bit in enumerate(encoding.vars()):
                    self.name(bit, f"{variable.name}_bit{index}")

    def transformed(self, constraints: Any) -> list[Any]:
        """Clauses, linear constraints on literals, and implications from a literal to one of those."""
        flat = push_down_negation(no_partial_functions(toplevel_list(constraints)))
        flat = decompose_linear(flat, supported=frozenset(), supported_reified=frozenset(), csemap=self.common)
        flat = flatten_constraint(simplify_boolean(flat), csemap=self.common)
        flat = only_implies(only_bv_reifies(flat, csemap=self.common), csemap=self.common)
        flat = linearize_constraint(flat, supported=frozenset({"sum", "wsum", "->"}), csemap=self.common)
        return list(int2bool(flat, self.integers))

    def flat_objective(self) -> Terms:
        objective, safening = safen_objective(self.model.objective_)
        objective, decomposing = decompose_linear_objective(
            objective, supported=frozenset(), supported_reified=frozenset(), csemap=self.common
        )
        objective, flattening = flatten_objective(objective, csemap=self.common)
        self.constraints += self.transformed(safening + decomposing + flattening)
        terms: Terms = []
        for weight, part in linear(objective):
            if is_num(part) or part.is_bool():
                terms.append((weight, part))
                continue
            if part.name not in self.integers:
                self.integers[part.name] = (IntVarEncLog if part.ub - part.lb >= LARGE_DOMAIN else IntVarEncOrder)(part)
                self.constraints += self.integers[part.name].encode_domain_constraint()
            bits, constant = self.integers[part.name].encode_term(weight)
            terms += [*bits, (constant, 1)]
        return terms

    def name(self, variable: Any, wish: str = "aux") -> str:
        if variable.name not in self.names:
            stem = re.sub(r"\W+", "_", wish, flags=re.ASCII).strip("_")
            name = stem = stem if re.match(r"[A-Za-z].", stem) else f"v_{stem}"
            number = len(self.names)
            while name in self.taken or name in ("aux", "min", "max", "soft", "preserved"):
                name, number = f"{stem}_{number}", number + 1
            self.names[variable.name] = name
            self.taken.add(name)
        return self.names[variable.name]

    def spelled(self, terms: Iterable[tuple[int, Any]]) -> tuple[list[tuple[int, str]], int]:
        """The terms on variables by name, and the constant that is left."""
        named, constant = [], 0
        for weight, part in terms:
            if is_num(part) or isinstance(part, cp.BoolVal):
                constant += int(weight) * int(argval(part))
            elif (variable := get_variables(part)[0]).name == part.name:
                named.append((int(weight), self.name(variable)))
            else:
                named.append((-int(weight), self.name(variable)))
                constant += int(weight)
        return named, constant

    def inequalities(self, constraint: Any) -> list[tuple[Terms, int]]:
        """Each is at least its number."""
        if isinstance(constraint, bool | cp.BoolVal) or hasattr(constraint, "lb"):
            return [([(1, constraint)], 1)]
        if constraint.name == "or":
            return [([(1, literal) for literal in constraint.args], 1)]
        if constraint.name == "and":
            return [row for part in constraint.args for row in self.inequalities(part)]
        if constraint.name == "->":
            condition, consequence = constraint.args
            rows = []
            for terms, degree in self.inequalities(consequence):
                named, constant = self.spelled(terms)
                least = constant + sum(min(weight, 0) for weight, _ in named)
                rows.append(([*terms, (max(degree - least, 0), ~condition)], degree))
            return rows
        signs = {">=": [1], "<=": [-1], "==": [1, -1]}.get(constraint.name)
        if signs is None:
            raise NotImplementedError(f"{constraint} is not linear")
        left, right = constraint.args
        difference = linear(left) + [(-weight, part) for weight, part in linear(right)]
        return [([(sign * weight, part) for weight, part in difference], 0) for sign in signs]

    def opb(self) -> str:
        def written(named: list[tuple[int, str]]) -> str:
            return "".join(f"{weight:+} {name} " for weight, name in named if weight)

        lines = []
        if self.objective is not None:
            named, constant = self.spelled(self.objective)
            sense = "min" if self.model.objective_is_min else "max"
            lines.append(f"{sense}: {written(named)}{f'{constant:+} ' if constant else ''};")
        for constraint in self.constraints:
            for terms, degree in self.inequalities(constraint):
                named, constant = self.spelled(terms)
                lines.append(f"{written(named)}>= {degree - constant} ;")
        return "".join(f"{line}\n" for line in ["* written by pb2lrat from a CPMpy model", *lines])

    def assign(self, solution: Sequence[str]) -> dict[str, int]:
        """Gives the model's variables the values of the formula's solution, and returns them by name."""
        true = set(solution)

        def value(terms: Iterable[tuple[int, Any]]) -> int:
            named, constant = self.spelled(terms)
            return constant + sum(weight for weight, name in named if name in true)

        for variable in self.variables:
            if variable.is_bool():
                variable._value = bool(value([(1, variable)]))
            elif encoding := self.integers.get(variable.name):
                bits, constant = encoding.encode_term()
                variable._value = value(bits) + int(constant)
            else:
                variable._value = int(variable.lb)
        return {variable.name: variable.value() for variable in self.variables}

    def clear(self) -> None:
        for variable in self.variables:
            variable.clear()

    def disagreement(self, value: int | None) -> str | None:
        """What is wrong with the values of the model's variables, for which the formula's objective has this one."""
        for constraint in flatlist(self.model.constraints):
            if not argval(constraint):
                return f"the formula's solution violates {constraint}"
        if value is not None and (own := int(argval(self.model.objective_))) != value:
            return f"the solution has the value {own} in the model, and {value} in the formula"
        return None
