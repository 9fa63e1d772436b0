# The target `extended`: applications, CVXPY models and CBLIB. It also runs every other target but `public`.
version: 2

defaults:
  target: extended
  budget: 1
  time_limit: 10

experiments:
  convex-density:
    title: Convex density estimation
    group: Power cone applications
    family: convex_density
    sizes: [200, 1000, 5000]
    solvers: &power-peers [skewcone, authors-best, clarabel, clarabel-best, ecos-log, ecos-best, scs-log, moreau, moreau-log,
                           hypatia-best, mosek, mosek-log]
  fisher-market:
    title: Fisher market equilibrium
    group: Power cone applications
    family: fisher_market
    size_label: buyers
    sizes: [100, 500, 2000]
    solvers: *power-peers
  moment-entropy:
    title: Maximum entropy under moment constraints
    group: Entropy applications
    family: moment_entropy
    size_label: d
    sizes: [200, 1000, 5000]
    solvers: &entropy-peers [skewcone, authors-revised, clarabel-3d, clarabel-best, ecos, ecos-best, scs, scs-qdldl, qics,
                             moreau-3d, hypatia-best, mosek-3d]
  optimal-transport:
    title: Entropic optimal transport
    group: Entropy applications
    family: optimal_transport
    size_label: points
    sizes: [15, 40, 100]
    solvers: *entropy-peers
  sage-bound:
    title: SAGE bound on a signomial
    group: Entropy applications
    family: sage_bound
    size_label: terms
    sizes: [10, 25, 60]
    solvers: *entropy-peers
  barycenter:
    title: Wasserstein barycenter of two images
    group: The problems of the paper's revision
    family: barycenter
    size_label: pixels a side
    sizes: [4, 6, 8]
    solvers: &revision-peers [skewcone, authors, skewcone-dual, authors-best, authors-revised, clarabel-3d, clarabel-best, ecos,
                              ecos-best, moreau-3d, hypatia-sparse, mosek-3d]
  signomial:
    title: SAGE bound on a random signomial over a ball
    group: The problems of the paper's revision
    family: signomial
    size_label: terms
    sizes: [20, 50, 100]
    solvers: *revision-peers
  d-optimal-design:
    title: D-optimal design
    group: Log-determinant and quantum entropy cones
    family: d_optimal_design
    params: {candidates: 3}
    sizes: [10, 20, 50, 100]
    solvers: &spectral-peers [skewcone, clarabel-brief, scs, scs-best, qics-best, hypatia-best, hypatia-unscaled, mosek]
  inverse-covariance:
    title: Sparse inverse covariance
    group: Log-determinant and quantum entropy cones
    family: inverse_covariance
    sizes: [10, 20, 60]
    solvers: *spectral-peers
  covering-ellipsoid:
    title: Covering ellipsoid
    group: Log-determinant and quantum entropy cones
    family: covering_ellipsoid
    sizes: [10, 20, 40]
    solvers: *spectral-peers
  gibbs-state:
    title: Maximum quantum entropy
    group: Log-determinant and quantum entropy cones
    family: gibbs_state
    sizes: [20, 100]
    solvers: [skewcone, clarabel-brief, scs, qics-best, qics-unrefined, hypatia-best, hypatia-unscaled, mosek]
  cold-likelihood: &cold
    title: Likelihood, cold
    group: The paper's problems in single cold calls
    warm: false
    family: max_likelihood
    sizes: [100, 500, 2500]
    solvers: [skewcone, authors, authors-best, clarabel, clarabel-best, ecos-log, ecos-best, moreau-best, mosek]
    summary: true
  cold-likelihood-mean: {<<: *cold, title: "Likelihood, power mean, cold", params: {cone: power_mean}}
  cold-volume: {<<: *cold, title: "Hypercube, cold", family: max_volume}
  cold-volume-mean: {<<: *cold, title: "Hypercube, power mean, cold", family: max_volume, params: {cone: power_mean}}
  cold-entropy:
    <<: *cold
    title: Entropy, cold
    family: max_entropy
    size_label: d
    sizes: [1000, 2000, 5000]
    solvers: [skewcone, authors, authors-best, clarabel, clarabel-best, ecos, ecos-best, moreau-best, mosek]
  density-sweep:
    title: Maximum volume hypercube as A fills in
    family: max_volume
    sizes: [200]
    sweep: {density: [0.001, 0.01, 0.1, 1.0]}
    solvers: [skewcone, authors, authors-3d, skewcone-dual, skewcone-dual-balanced, skewcone-dual-3d, skewcone-dense, clarabel,
              clarabel-best, ecos-log, ecos-best, moreau-best, mosek, hypatia]
  dense-hessian:
    title: "Ablation: maximum likelihood with dense Hessian blocks"
    family: max_likelihood
    sizes: [100, 500, 2000]
    solvers: [skewcone, skewcone-dense]
    time_limit: 30
  fusion-entropy:
    title: "Ablation: entropy maximization, native and as exponential cones"
    family: max_entropy
    size_label: d
    sizes: [20000]
    budget: 2
    solvers: [skewcone, skewcone-3d, no-fusion-3d]
  fusion-likelihood:
    title: "Ablation: maximum likelihood, native and as a chain of power cones"
    family: max_likelihood
    sizes: [2500]
    budget: 2
    solvers: [skewcone, skewcone-3d, no-fusion-3d]
  fusion-models:
    title: "Ablation: fusion on CVXPY models (written with skewcone)"
    family: models
    params: {scale: 10}
    size_label: model
    sizes: [kelly_growth, mixture_weights, raking, class_balancing, trip_distribution, logit_pricing, photon_deconvolution,
            maximum_entropy_tomography, proportional_fairness, bandwidth_and_power, monotone_variance, risk_parity]
    budget: 0.3
    solvers: [skewcone, no-fusion]
  threads:
    title: Maximum volume hypercube with a dense factor, on one and two threads
    family: max_volume
    params: {density: 0.004}
    sizes: [4500]
    budget: 25
    time_limit: 30
    solvers: [skewcone, skewcone-threads]
  cblib:
    title: CBLIB
    family: cblib
    optional: true # left out where it cannot be downloaded
    size_label: instance
    solvers: [skewcone, authors-revised, clarabel, clarabel-best, clarabel-unrefined, ecos, ecos-best, qoco, qoco-best,
              moreau-best, moreau-qdldl, scs, scs-qdldl, hypatia-best, mosek]
  everyday:
    title: Everyday CVXPY models (written with skewcone)
    family: models
    params: {scale: 10, cones: other}
    size_label: model
    budget: 0.5
    solvers: [skewcone, clarabel-backend, clarabel-best, ecos-best, piqp, piqp-scaling, qoco, qoco-best, moreau-best,
              moreau-method, moreau-qdldl, highs-best, scs, scs-qdldl, hypatia-sparse, mosek]
    options: {skewcone: {polish: true}} # as through CVXPY
  everyday-semidefinite:
    title: Everyday semidefinite CVXPY models (written with skewcone)
    family: models
    params: {scale: 10, cones: semidefinite}
    size_label: model
    solvers: [skewcone, clarabel-backend, clarabel-whole, clarabel-blocks, moreau-blocks, csdp-best, sdpa, sdpa-fast, scs,
              scs-best, qics-best, hypatia-best, mosek]
    options: {skewcone: {polish: true}}
  sequences:
    title: Sequences of 20 problems (written with skewcone)
    family: sequences
    size_label: sequence
    # The runners after PIQP's solve each step afresh.
    solvers: [skewcone-warm, skewcone-update, skewcone, clarabel-best, clarabel-update, piqp, piqp-update, ecos-best, qoco,
              moreau-best, moreau-method, scs, hypatia-sparse, mosek]
  batches:
    title: Batches of 500 small problems (written with skewcone)
    family: batches
    size_label: batch
    budget: 3
    # The other runners have neither a batch nor an update, and would set up for each problem.
    solvers: [skewcone, skewcone-workers, clarabel-update-default, clarabel-update-best, piqp-update, piqp-update-best,
              moreau-batch, moreau-batch-best]
    options: {skewcone: {batch: true}}
