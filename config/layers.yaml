# Differentiable layers through cvxpylayers. Its other solvers need a GPU (CuClarabel) or JAX and take no cone (MPAX).
version: 2

experiments:
  layers:
    title: Differentiable layers, forward and backward (written with skewcone)
    target: extended
    family: layers
    size_label: layer
    budget: 3
    time_limit: 10
    solvers: [skewcone, diffcp, diffcp-best, diffcp-unrefined, diffcp-lsmr, moreau-layer, moreau-layer-best]
  scaling-entropy-layer: &scaling
    title: Scaling of an entropy layer, forward and backward (written with skewcone)
    target: scaling
    family: sized_layer
    params: {kind: entropy}
    sizes: [1000, 10000, 100000]
    budget: 12
    repeats: 15
    time_limit: 30
    # On one large problem, diffcp is far behind Moreau in every setting, and Moreau's settings are close together.
    solvers: [skewcone, diffcp-unrefined, moreau-layer]
  scaling-utility-layer:
    <<: *scaling
    title: Scaling of a log-utility layer, forward and backward (written with skewcone)
    params: {kind: log_utility}
