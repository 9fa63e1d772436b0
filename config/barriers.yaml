# Cones from a barrier: two classes as a user would write them, and the quantum relative entropy.
version: 2

defaults:
  target: extended
  budget: 1
  time_limit: 10

experiments:
  # The peers get these cones through their rewrites. Hypatia has the power mean cone, as in Table 3.
  dual-likelihood:
    title: Maximum likelihood, in the dual of a user's cone (written with skewcone)
    family: dual_likelihood
    sizes: [100, 500, 2500]
    solvers: [skewcone, clarabel-tuned, ecos-best, hypatia]
  scaling-dual-likelihood: # it shows growth alone, and scaling-likelihood has the peers
    title: Scaling of maximum likelihood, in the dual of a user's cone
    target: scaling
    family: dual_likelihood
    sizes: [2500, 8000, 25000]
    budget: 3
    time_limit: 30
    solvers: [skewcone]
  sum-of-logs:
    title: Logarithmic utility, in a user's sum-of-logs cone (written with skewcone)
    family: log_utility
    sizes: [50, 500, 5000]
    solvers: [skewcone, clarabel-3d, clarabel-best, ecos-best]
  # No other peer has this cone.
  nearest-correlation: &quantum
    title: Nearest correlation matrix
    group: Quantum relative entropy (written with skewcone)
    family: nearest_correlation
    size_label: order
    sizes: [12, 20, 30]
    solvers: [skewcone, qics-general, qics-general-best, hypatia-default]
  entanglement: {<<: *quantum, title: Relative entropy of entanglement, family: entanglement}
  key-rate:
    <<: *quantum
    title: Key rate of BB84 with loss
    family: key_rate
    solvers: [skewcone, qics-general, qics-general-best, qics-key, hypatia-default]
