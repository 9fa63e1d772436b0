# The benchmark's experiments. docs/benchmark.md describes every key.
version: 1

subject: skewcone # the solver that speed tables and the report are about
tolerance: 1.0e-8
repeats: 200 # the most turns that a solver takes, after one warm-up
budget: 1.3 # the seconds for those turns; a slower solve is not repeated
time_limit: 60 # seconds for one solve
seeds: [0]
plugins: [] # folders with more runners and families

# A runner's name, or cvxpy:NAME, works in an experiment without an entry here.
solvers:
  skewcone: {runner: skewcone}
  skewcone-dual: {runner: skewcone, options: {method: dual-scaling}, label: skewcone dual scaling}
  skewcone-dual-3d: {runner: skewcone, form: 3d, options: {method: dual-scaling}, label: skewcone dual scaling 3-D}
  clarabel: {runner: clarabel, label: Clarabel native}
  clarabel-3d: {runner: clarabel, form: 3d, label: Clarabel 3-D}
  clarabel-log: {runner: clarabel, form: log, label: Clarabel log}
  clarabel-best:
    runner: clarabel
    label: Clarabel best
    # null is a solver's default
    best_of: {min_switch_step_length: [1.0e-3, null], form: [native, log, 3d], direct_solve_method: [qdldl, faer]}
  clarabel-backend: # its best where all cones are symmetric, since forms and the switch then change nothing
    runner: clarabel
    label: Clarabel faster back end
    best_of: {direct_solve_method: [faer, qdldl]} # faer first, since qdldl would use up the time limit on dense blocks
  clarabel-brief: # for matrices up to order 100, where in 15 s it fills 5 to 7 GB and does not finish
    runner: clarabel
    label: Clarabel faster back end
    best_of: {direct_solve_method: [faer, qdldl]}
    time_limit: 3
  clarabel-whole: # it can only win on small blocks, and on large ones it fills the memory
    runner: clarabel
    label: Clarabel undecomposed
    options: {chordal_decomposition_enable: false}
    best_of: {direct_solve_method: [faer, qdldl]}
    time_limit: 5
  clarabel-tuned: # as clarabel-best, for sets so large that the choice of linear solver is not worth its time
    runner: clarabel
    label: Clarabel tuned
    best_of: {min_switch_step_length: [1.0e-3, null], form: [native, log, 3d]}
  ecos: {runner: ecos, label: ECOS}
  ecos-log: {runner: ecos, form: log, label: ECOS log}
  ecos-best: {runner: ecos, label: ECOS best, best_of: {form: [native, log]}}
  highs-best: {runner: highs, label: HiGHS best, best_of: {qp_regularization_value: [null, 0.0]}} # its default costs digits on QPs
  highs-simplex: {runner: highs, options: {solver: simplex}, label: HiGHS simplex}
  highs-ipm: {runner: highs, options: {solver: ipm}, label: HiGHS interior point}
  piqp: {runner: piqp, label: PIQP}
  qoco: {runner: qoco, label: QOCO}
  csdp: {runner: csdp, label: CSDP}
  csdp-best: {runner: csdp, label: CSDP best, best_of: {usexzgap: [null, 0]}} # 0 stops on the gap between the objectives
  sdpa: {runner: sdpa, label: SDPA, best_of: {lambdaStar: [null, 1.0e+4]}} # the size of its starting point
  scs: {runner: scs, label: SCS}
  scs-brief: {runner: scs, label: SCS, time_limit: 1} # for thousands of cases that take the others milliseconds
  scs-log: {runner: scs, form: log, label: SCS log}
  qics: {runner: qics, label: QICS}
  qics-best: {runner: qics, label: QICS best, best_of: {log_det: [perspective, semidefinite]}}
  moreau: {runner: moreau, label: Moreau native}
  moreau-3d: {runner: moreau, form: 3d, label: Moreau 3-D}
  moreau-log: {runner: moreau, form: log, label: Moreau log}
  moreau-best: {runner: moreau, label: Moreau best, best_of: {form: [log, 3d, native]}}
  moreau-method: # by default it gives small QPs to an active-set method, which fails on some
    runner: moreau
    form: 3d
    label: Moreau faster method
    best_of: {solver: [null, ipm]}
  hypatia: {runner: hypatia, label: Hypatia, time_limit: 300} # as the paper ran it; n = 2500 takes over a minute
  hypatia-best: {runner: hypatia, label: Hypatia best, best_of: {linear_solver: [dense, sparse]}}
  # Its dense linear solver was tried on the everyday models that are small enough, and never finished within twice the
  # fastest peer's time.
  hypatia-sparse: {runner: hypatia, options: {linear_solver: sparse}, label: Hypatia sparse}
  mosek: {runner: mosek, label: MOSEK native}
  mosek-3d: {runner: mosek, form: 3d, label: MOSEK 3-D}
  mosek-log: {runner: mosek, form: log, label: MOSEK log}
  skewcone-dual-balanced:
    runner: skewcone
    options: {method: dual-scaling, balanced_barrier: true}
    label: skewcone dual scaling, balanced barrier
  skewcone-update: {runner: skewcone, options: {reuse: true}, label: skewcone update}
  skewcone-warm: {runner: skewcone, options: {reuse: true, warm_start: true}, label: skewcone update and warm start}
  clarabel-update:
    runner: clarabel
    label: Clarabel update
    options: {reuse: true}
    best_of: {min_switch_step_length: [1.0e-3, null], direct_solve_method: [qdldl, faer]}
  skewcone-threads: {runner: skewcone, options: {threads: 2}, label: "skewcone, two threads"}
  skewcone-dense: {runner: skewcone, options: {dense_hessians: true}, label: skewcone dense Hessian}
  # The ablation: each turns off one part of the default method.
  no-primal-dual: {runner: skewcone, options: {primal_dual: false}, label: no primal-dual scaling}
  no-corrector: {runner: skewcone, options: {corrector: false}, label: no corrector}
  no-balanced-barrier: {runner: skewcone, options: {balanced_barrier: false}, label: the paper's barrier}
  no-balanced-kinds: {runner: skewcone, options: {balanced_kinds: false}, label: equal weights for all cones}
  no-recentring: {runner: skewcone, options: {short_step: 0.0}, label: no re-centring}
  no-neighbourhood: {runner: skewcone, options: {neighbourhood: 0.0, own_neighbourhood: 0.0}, label: no neighbourhood}
  no-equilibration: {runner: skewcone, options: {equilibrate: false}, label: no equilibration}
  no-presolve: {runner: skewcone, options: {presolve: false}, label: no presolve}
  no-fusion: {runner: skewcone, options: {fusion: false}, label: no fusion}
  no-reductions: {runner: skewcone, options: {linear_reductions: false}, label: no linear reductions}
  no-forcing: {runner: skewcone, options: {skipped: [forcing_rows]}, label: no forcing or redundant rows}
  no-doubletons: {runner: skewcone, options: {skipped: [doubletons]}, label: no doubletons} # only for users' configs
  no-implied-bounds: {runner: skewcone, options: {skipped: [implied_bounds]}, label: no implied bounds}
  no-singletons: {runner: skewcone, options: {skipped: [free_singletons]}, label: no free singletons}
  no-separate-steps: {runner: skewcone, options: {separate_steps: false}, label: no separate steps}
  no-centrality: {runner: skewcone, options: {centrality_correctors: 0}, label: no centrality correctors}
  skewcone-3d: {runner: skewcone, form: 3d, label: skewcone 3-D}
  no-fusion-3d: {runner: skewcone, form: 3d, options: {fusion: false}, label: "skewcone 3-D, no fusion"}
  no-true-pivots: {runner: skewcone, options: {supported_pivots: false}, label: no true pivots}
  no-refactoring: {runner: skewcone, options: {refactor: false}, label: no second factorization}
  no-chordal: {runner: skewcone, options: {chordal: false}, label: no chordal decomposition}
  skewcone-qdldl: {runner: skewcone, options: {factorization: qdldl}, label: qdldl}

# A set runs every solver that takes its cones and could be the fastest on one of its instances. Two run on fewer sets:
# - QICS runs on matrix cones and on the entropy applications. On those, whose cone it has natively, it took over 30 times
#   as long as the fastest peer.
# - Hypatia is left out of the target `public`. It was tried on the 69 LPs, the 42 smallest QPs, the 5 smallest large
#   CBLIB problems, and the 33 SDPLIB problems that a peer solves in 0.5 s. It verified none within 1.5 times the fastest
#   peer's time. On the paper's problems it runs only where the paper ran it: Tables 1 to 6 show it far behind the fastest
#   peer, and its sparse linear solver takes 3 times as long as ECOS on entropy at d = 1000.
#   Its dense linear solver was not tried on LPs, QPs and CBLIB problems that are too large for it.
# Any other omission has its reason beside the set.
experiments:
  # ---- snakemake --cores 4
  # The paper's problems, here and below, leave out SCS. In its faster form it took over 2.5 times as long as the
  # fastest peer at every size, or ran out of time.
  likelihood:
    title: Maximum likelihood, generalized power cone
    group: The paper's power cone problems
    family: max_likelihood
    sizes: [100, 500, 2500]
    solvers: &power [skewcone, skewcone-dual, skewcone-dual-3d, clarabel, clarabel-3d, clarabel-best, ecos-log, moreau-best,
                     mosek, mosek-3d, hypatia]
    tables: {time: 1, iterations: 2}
  likelihood-mean:
    title: Maximum likelihood, power mean cone
    group: The paper's power cone problems
    family: max_likelihood
    params: {cone: power_mean}
    sizes: [100, 500, 2500]
    solvers: *power
    tables: {time: 3, iterations: 3}
  volume:
    title: Maximum volume hypercube, generalized power cone
    group: The paper's power cone problems
    family: max_volume
    sizes: [100, 500, 2500]
    solvers: *power
    tables: {time: 4, iterations: 5}
  volume-mean:
    title: Maximum volume hypercube, power mean cone
    group: The paper's power cone problems
    family: max_volume
    params: {cone: power_mean}
    sizes: [100, 500, 2500]
    solvers: *power
    tables: {time: 6, iterations: 6}
  entropy:
    title: Entropy maximization, relative entropy cone
    group: The paper's entropy problem
    family: max_entropy
    size_label: d
    sizes: [1000, 2000, 5000]
    solvers: [skewcone, skewcone-dual, skewcone-dual-3d, clarabel-3d, clarabel-best, ecos, moreau-3d, mosek-3d]
    tables: {time: 7, iterations: 8}

  # ---- snakemake --cores 4 scaling
  scaling-likelihood:
    title: Scaling of maximum likelihood
    target: scaling
    family: max_likelihood
    sizes: [1000, 10000, 100000, 1000000]
    solvers: [skewcone, clarabel, clarabel-log, ecos-log, moreau-log, mosek]
    budget: 12
    repeats: 15
    time_limit: 30
  scaling-entropy:
    title: Scaling of entropy maximization
    target: scaling
    family: max_entropy
    size_label: d
    sizes: [1000, 10000, 100000, 1000000]
    solvers: [skewcone, clarabel-3d, ecos, moreau-3d, mosek-3d]
    budget: 12
    repeats: 15
    time_limit: 30

  # ---- snakemake --cores 4 extended, which also runs all of the above
  convex-density:
    <<: &extended {target: extended, budget: 1, time_limit: 10}
    title: Convex density estimation
    group: Power cone applications
    family: convex_density
    sizes: [200, 1000, 5000]
    solvers: &power-peers [skewcone, clarabel, clarabel-best, ecos-log, scs-log, moreau, moreau-log, hypatia-best, mosek,
                           mosek-log]
  fisher-market:
    <<: *extended
    title: Fisher market equilibrium
    group: Power cone applications
    family: fisher_market
    size_label: buyers
    sizes: [100, 500, 2000]
    solvers: *power-peers
  moment-entropy:
    <<: *extended
    title: Maximum entropy under moment constraints
    group: Entropy applications
    family: moment_entropy
    size_label: d
    sizes: [200, 1000, 5000]
    solvers: &entropy-peers [skewcone, clarabel-3d, clarabel-best, ecos, scs, qics, moreau-3d, hypatia-best, mosek-3d]
  optimal-transport:
    <<: *extended
    title: Entropic optimal transport
    group: Entropy applications
    family: optimal_transport
    size_label: points
    sizes: [15, 40, 100]
    solvers: *entropy-peers
  sage-bound:
    <<: *extended
    title: SAGE bound on a signomial
    group: Entropy applications
    family: sage_bound
    size_label: terms
    sizes: [10, 25, 60]
    solvers: *entropy-peers
  d-optimal-design:
    <<: &spectral
      <<: *extended
      group: Log-determinant and quantum entropy cones
      solvers: [skewcone, clarabel-brief, scs, qics-best, hypatia-best, mosek]
    title: D-optimal design
    family: d_optimal_design
    params: {candidates: 3}
    sizes: [10, 20, 50, 100]
  inverse-covariance:
    <<: *spectral
    title: Sparse inverse covariance
    family: inverse_covariance
    sizes: [10, 20, 60]
  covering-ellipsoid: {<<: *spectral, title: Covering ellipsoid, family: covering_ellipsoid, sizes: [10, 20, 40]}
  gibbs-state: {<<: *spectral, title: Maximum quantum entropy, family: gibbs_state, sizes: [20, 100]}
  cold-likelihood: &cold
    <<: *extended
    title: Likelihood, cold
    group: The paper's problems in single cold calls
    warm: false
    family: max_likelihood
    sizes: [100, 500, 2500]
    solvers: [skewcone, clarabel-best, ecos-best, moreau-best, mosek]
    summary: true
  cold-likelihood-mean: {<<: *cold, title: "Likelihood, power mean, cold", params: {cone: power_mean}}
  cold-volume: {<<: *cold, title: "Hypercube, cold", family: max_volume}
  cold-volume-mean: {<<: *cold, title: "Hypercube, power mean, cold", family: max_volume, params: {cone: power_mean}}
  cold-entropy: {<<: *cold, title: "Entropy, cold", family: max_entropy, size_label: d, sizes: [1000, 2000, 5000]}
  density-sweep:
    <<: *extended
    title: Maximum volume hypercube as A fills in
    family: max_volume
    sizes: [200]
    sweep: {density: [0.001, 0.01, 0.1, 1.0]}
    solvers: [skewcone, skewcone-dual, skewcone-dual-balanced, skewcone-dual-3d, skewcone-dense, clarabel, clarabel-best,
              ecos-log, moreau-best, mosek, hypatia]
  dense-hessian:
    <<: *extended
    title: "Ablation: maximum likelihood with dense Hessian blocks"
    family: max_likelihood
    sizes: [100, 500, 2000]
    solvers: [skewcone, skewcone-dense]
    time_limit: 30
  fusion-entropy: &fusion
    <<: *extended
    title: "Ablation: entropy maximization, native and as exponential cones"
    family: max_entropy
    size_label: d
    sizes: [20000]
    budget: 2
    solvers: [skewcone, skewcone-3d, no-fusion-3d]
  fusion-likelihood:
    <<: *fusion
    title: "Ablation: maximum likelihood, native and as a chain of power cones"
    family: max_likelihood
    size_label: n
    sizes: [2500]
  fusion-models:
    <<: *extended
    title: "Ablation: fusion on CVXPY models (written with skewcone)"
    family: models
    params: {scale: 10}
    size_label: model
    sizes: [kelly_growth, mixture_weights, raking, class_balancing, trip_distribution, logit_pricing, photon_deconvolution,
            maximum_entropy_tomography, proportional_fairness, bandwidth_and_power, monotone_variance, risk_parity]
    budget: 0.3
    solvers: [skewcone, no-fusion]
  threads:
    <<: *extended
    title: Maximum volume hypercube with a dense factor, on one and two threads
    family: max_volume
    params: {density: 0.004}
    sizes: [4500]
    budget: 25
    time_limit: 30
    solvers: [skewcone, skewcone-threads]
  cblib:
    <<: *extended
    title: CBLIB
    family: cblib
    optional: true # left out where it cannot be downloaded
    size_label: instance
    solvers: [skewcone, clarabel, clarabel-best, ecos, qoco, moreau-best, scs, hypatia-best, mosek]
  everyday:
    <<: *extended
    title: Everyday CVXPY models (written with skewcone)
    family: models
    params: {scale: 10, cones: other}
    size_label: model
    budget: 0.5
    solvers: [skewcone, clarabel-backend, clarabel-best, ecos-best, piqp, qoco, moreau-best, moreau-method, highs-best,
              scs, hypatia-sparse, mosek]
    options:
      skewcone: &as-in-cvxpy {polish: true}
      # Hypatia's own default. With the runner's looser one, it takes more of the models with large data for infeasible.
      hypatia-sparse: &strict-rays {tol_infeas: 1.82e-12}
  everyday-semidefinite:
    <<: *extended
    title: Everyday semidefinite CVXPY models (written with skewcone)
    family: models
    params: {scale: 10, cones: semidefinite}
    size_label: model
    solvers: [skewcone, clarabel-backend, clarabel-whole, csdp-best, sdpa, scs, qics-best, hypatia-best, mosek]
    options: {skewcone: *as-in-cvxpy}
  sequences:
    <<: *extended
    title: Sequences of 20 problems (written with skewcone)
    family: sequences
    size_label: sequence
    # The runners after Clarabel's have no update, and solve each step afresh.
    solvers: [skewcone-warm, skewcone-update, skewcone, clarabel-best, clarabel-update, ecos-best, piqp, qoco, moreau-best,
              moreau-method, scs, hypatia-sparse, mosek]

  # ---- snakemake --cores 4 robustness, which is part of extended. Each case is solved once.
  # These sets count failures, so they leave out the solvers that lack exponential cones and cannot take most cases.
  seeds-likelihood: &seeds
    <<: &robustness
      target: robustness
      summary: true
      budget: 0
      time_limit: 10
      solvers: [skewcone, clarabel, clarabel-tuned, ecos-best, moreau-method, scs-brief, hypatia-best, mosek]
    title: Likelihood
    group: The paper's problems over several seeds
    family: max_likelihood
    sizes: [100, 500, 2500]
    seeds: {count: 5}
    solvers: [skewcone, skewcone-dual, clarabel, clarabel-tuned, ecos-best, moreau-best, mosek]
  seeds-likelihood-mean: {<<: *seeds, title: "Likelihood, power mean", params: {cone: power_mean}}
  seeds-volume: {<<: *seeds, title: Hypercube, family: max_volume}
  seeds-volume-mean: {<<: *seeds, title: "Hypercube, power mean", family: max_volume, params: {cone: power_mean}}
  seeds-entropy: {<<: *seeds, title: Entropy, family: max_entropy, sizes: [1000, 2000, 5000]}
  models-even: &models
    <<: *robustness
    title: Even shape
    group: CVXPY models in other units and shapes (written with skewcone)
    options: {skewcone: *as-in-cvxpy, hypatia-best: *strict-rays}
    family: models
    seeds: {count: 2}
    sweep: {unit: [1.0e-6, 1.0e-3, 1, 1.0e+3, 1.0e+6, 1.0e+9]}
  models-few-cones: &shaped
    <<: *models
    title: Few cones among many rows
    params: {shape: few_cones, scale: 3}
    seeds: [2]
    sweep: {unit: [1.0e-6, 1, 1.0e+9]}
  models-many-cones: {<<: *shaped, title: Many cones and few rows, params: {shape: many_cones, scale: 0.5}}
  stress: {<<: *robustness, title: Stress cases (written with skewcone), family: stress, seeds: {count: 5}}
  random-semidefinite: {<<: *robustness, title: Random cones with semidefinite blocks (written with skewcone), family: planted,
                        params: {semidefinite: true}, sizes: [8], seeds: {count: 200}}
  random: {<<: *robustness, title: Random mixed cones (written with skewcone), family: planted, sizes: [15], seeds: {count: 1000}}

  # ---- snakemake --cores 4 ablation, which is part of extended
  ablation-cblib:
    <<: &ablation
      target: ablation
      summary: true
      budget: 0
      time_limit: 10
      solvers: [skewcone, no-primal-dual, no-corrector, no-balanced-barrier, no-balanced-kinds, no-recentring,
                no-neighbourhood, no-equilibration, no-presolve, no-true-pivots, no-refactoring, skewcone-qdldl, skewcone-dual]
    title: "Ablation: CBLIB"
    family: cblib
    optional: true
  ablation-likelihood: &paper {<<: *ablation, group: "Ablation: paper", family: max_likelihood, sizes: [100, 2500]}
  ablation-volume: {<<: *paper, family: max_volume, params: {cone: power_mean}}
  ablation-entropy: {<<: *paper, family: max_entropy, sizes: [1000, 5000]}
  ablation-density: &applications {<<: *ablation, group: "Ablation: applications", family: convex_density, sizes: [200, 1000]}
  ablation-market: {<<: *applications, family: fisher_market, sizes: [100, 500]}
  ablation-sage: {<<: *applications, family: sage_bound, sizes: [10, 25]}
  ablation-models: {<<: *ablation, title: "Ablation: CVXPY models", family: models, params: {shape: few_cones}, sweep: {unit: [1, 1.0e+6]}}
  ablation-safeguards: {<<: *ablation, title: "Ablation: a large CVXPY model", family: models, params: {scale: 20}, sizes: [bandwidth_and_power],
                        seeds: [5, 6], solvers: [skewcone, no-neighbourhood]}
  ablation-pivots: {<<: *ablation, title: "Ablation: a large CBLIB problem", family: cblib, optional: true, params: {part: large}, sizes: [nql90],
                    solvers: [skewcone, no-true-pivots]}
  ablation-chordal: {<<: *ablation, title: "Ablation: a banded LMI", family: models, params: {scale: 10}, sizes: [banded_lmi],
                     solvers: [skewcone, no-chordal]}
  ablation-stress: {<<: *ablation, title: "Ablation: stress", family: stress}
  ablation-random: {<<: *ablation, title: "Ablation: random", family: planted, sizes: [15], seeds: {count: 150}}

  # ---- snakemake --cores 4 public: large sets, and those that you supply
  cblib-large:
    <<: &public {target: public, optional: true, size_label: instance, budget: 1}
    title: CBLIB, large second-order cone problems
    family: cblib
    params: {part: large}
    solvers: [skewcone, clarabel, clarabel-backend, ecos, qoco, moreau, scs, mosek]
  netlib:
    <<: *public
    title: Netlib LPs
    family: files
    params: {folder: instances/netlib, status: optimal}
    solvers: &lp-peers [skewcone, highs-simplex, highs-ipm, piqp, clarabel, clarabel-backend, ecos, qoco, moreau-method, scs, mosek]
  ablation-netlib:
    <<: *public
    title: "Ablation: Netlib"
    summary: true
    family: files
    params: {folder: instances/netlib, status: optimal}
    budget: 0.15
    solvers: [skewcone, no-reductions, no-forcing, no-implied-bounds, no-singletons, no-separate-steps, no-centrality]
  netlib-infeasible:
    <<: *public
    title: Netlib, infeasible LPs
    family: files
    params: {folder: instances/netlib-infeasible}
    solvers: *lp-peers
  maros-meszaros:
    <<: *public
    title: Maros-Meszaros QPs
    family: files
    params: {folder: instances/maros-meszaros, status: optimal}
    # ECOS would need a cone for P, and was the fastest on none of Netlib's 54 LPs without one.
    solvers: [skewcone, piqp, clarabel, clarabel-backend, qoco, moreau-method, highs-best, scs, mosek]
  sdplib:
    <<: *public
    title: SDPLIB
    family: files
    params: {folder: instances/sdplib}
    tolerance: 1.0e-7
    time_limit: 120
    solvers: [skewcone, csdp, csdp-best, sdpa, clarabel-backend, clarabel-whole, scs, qics, mosek]
