"""Takes two CPMpy models to checked certificates.

pip install 'pb2lrat[exact]'
python certify_cpmpy.py FOLDER
"""

import sys
from pathlib import Path

import cpmpy as cp

import pb2lrat


def colouring() -> cp.Model:
    """The fewest colours for a wheel with five spokes: 4."""
    colour = cp.intvar(1, 6, shape=6, name="colour")
    model = cp.Model([colour[i] != colour[j] for i in range(5) for j in (5, (i + 1) % 5)])
    model.minimize(cp.max(colour))
    return model


def knapsack() -> cp.Model:
    """The most value within a weight of 50: 411."""
    take = cp.boolvar(shape=8, name="take")
    model = cp.Model(cp.sum(take * [12, 7, 11, 8, 9, 14, 6, 21]) <= 50)
    model.maximize(cp.sum(take * [98, 54, 92, 65, 76, 118, 47, 160]))
    return model


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    for build, solver in (colouring, None), (knapsack, "exact"):
        certificate = pb2lrat.certify(build(), solver=solver, output=folder / build.__name__)
        print(f"{build.__name__}: the optimum is {certificate.value}, at {certificate.solution}")
        print(f"  {certificate.verdict}, in {' '.join(certificate.report.files)}")
        print(*(f"  still trusted: {part}" for part in certificate.trusted), sep="\n")
