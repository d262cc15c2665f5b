"""The independence number of the Paley graph on 61 vertices, as a bundle in the folder `paley`."""

import cpmpy as cp

import pb2lrat

Q = 61
SQUARES = {n * n % Q for n in range(1, Q)}

chosen = cp.boolvar(shape=Q, name="vertex")
model = cp.Model([chosen[u] + chosen[v] <= 1 for u in range(Q) for v in range(u) if u - v in SQUARES])
model.maximize(cp.sum(chosen))

certificate = pb2lrat.certify(model, bundle="paley")
print(certificate.verdict, [v for v in range(Q) if chosen[v].value()])
