# The solvers that the experiments name. A runner's name, or cvxpy:NAME, needs no entry here.
version: 2

solvers:
  skewcone: {runner: skewcone}
  skewcone-dual: {runner: skewcone, options: {method: dual-scaling}, label: skewcone dual scaling}
  skewcone-dual-3d: {runner: skewcone, form: 3d, options: {method: dual-scaling}, label: skewcone dual scaling 3-D}
  authors: {runner: authors, label: Authors' code}
  authors-3d: {runner: authors, form: 3d, label: Authors' code 3-D}
  # A peer runs at its defaults and at its best. docs/peers.md has the search for these settings, and null is a default.
  # The likeliest winner comes first, since the others then only get the time in which they could beat it.
  # A short time limit spares a setting the instances on which another peer is far ahead anyway.
  authors-best:
    runner: authors
    label: Authors' code best
    best_of: {iterative_refinement_enable: [false, null], form: [native, log, 3d]}
  authors-revised:
    runner: authors
    label: Authors' code revised
    options: {code: revised}
    best_of: {dualize: [null, true], iterative_refinement_enable: [false, null], form: [native, log, 3d]}
  clarabel: {runner: clarabel, label: Clarabel native}
  clarabel-3d: {runner: clarabel, form: 3d, label: Clarabel 3-D}
  clarabel-log: {runner: clarabel, form: log, label: Clarabel log}
  clarabel-best:
    runner: clarabel
    label: Clarabel best
    best_of:
      iterative_refinement_enable: [false, null]
      equilibrate_enable: [false, null]
      max_step_fraction: [0.999, null]
      min_switch_step_length: [1.0e-3, null]
      form: [native, log, 3d]
  clarabel-backend:
    runner: clarabel
    label: Clarabel faster back end
    best_of: {direct_solve_method: [faer, qdldl]} # faer first, since qdldl would use up the time limit on dense blocks
  clarabel-unrefined: # with the one before, its best where all cones are symmetric
    runner: clarabel
    label: Clarabel unrefined
    options: {iterative_refinement_enable: false}
    best_of: {direct_solve_method: [faer, qdldl]}
    time_limit: 20
  clarabel-brief: # for matrices up to order 100, where in 15 s it fills 5 to 7 GB and does not finish
    runner: clarabel
    label: Clarabel best
    best_of: {iterative_refinement_enable: [false, null]}
    time_limit: 3
  clarabel-whole: # it can only win on small blocks, and on large ones it fills the memory
    runner: clarabel
    label: Clarabel undecomposed
    options: {chordal_decomposition_enable: false}
    best_of: {direct_solve_method: [faer, qdldl]}
    time_limit: 5
  clarabel-blocks: # the same, and it wins on large blocks that decompose
    runner: clarabel
    label: Clarabel unrefined
    options: {iterative_refinement_enable: false}
    best_of: {chordal_decomposition_enable: [null, false]}
    time_limit: 5
  clarabel-default: {runner: clarabel, label: Clarabel defaults, time_limit: 6}
  clarabel-tuned: # for sets so large that the rest of clarabel-best is not worth its time
    runner: clarabel
    label: Clarabel tuned
    best_of: {iterative_refinement_enable: [false, null], min_switch_step_length: [1.0e-3, null], form: [native, log, 3d]}
  ecos: {runner: ecos, label: ECOS}
  ecos-log: {runner: ecos, form: log, label: ECOS log}
  ecos-best: {runner: ecos, label: ECOS best, best_of: {nitref: [0, null], form: [native, log]}}
  highs: {runner: highs, label: HiGHS defaults}
  highs-best: # for QPs, where its regularization costs digits
    runner: highs
    label: HiGHS best
    best_of: {solver: [hipo, null], qp_regularization_value: [null, 0.0]}
    time_limit: 10
  highs-methods: # for LPs
    runner: highs
    label: HiGHS best
    best_of: {presolve: [null, "off"], solver: [ipx, simplex, hipo, pdlp]}
    time_limit: 4
  highs-simplex: {runner: highs, options: {solver: simplex}, label: HiGHS simplex}
  highs-ipm: {runner: highs, options: {solver: ipm}, label: HiGHS interior point}
  piqp: {runner: piqp, label: PIQP}
  piqp-scaling:
    runner: piqp
    label: PIQP best scaling
    best_of: {preconditioner_iter: [0, null], preconditioner_scale_cost: [null, true]}
    time_limit: 1
  piqp-backend:
    runner: piqp
    label: PIQP other back ends
    best_of: {kkt_solver: [sparse_ldlt_eq_cond, sparse_multistage, dense_cholesky]}
    time_limit: 0.3
  qoco: {runner: qoco, label: QOCO}
  qoco-best: {runner: qoco, label: QOCO best, best_of: {max_ir_iters: [0, null], ruiz_iters: [null, 5]}, time_limit: 2}
  csdp: {runner: csdp, label: CSDP}
  csdp-best: # usexzgap=0 stops on the gap between the objectives, as the suite checks it
    runner: csdp
    label: CSDP best
    best_of: {usexzgap: [0, null], perturbobj: [0, null]}
  sdpa: {runner: sdpa, label: SDPA, best_of: {lambdaStar: [null, 1.0e+4]}} # the size of its starting point
  sdpa-default: {runner: sdpa, label: SDPA defaults, time_limit: 10}
  sdpa-fast: {runner: sdpa, label: SDPA fast, options: {betaStar: 0.01, betaBar: 0.02, gammaStar: 0.95}, time_limit: 10}
  scs: {runner: scs, label: SCS}
  scs-brief: {runner: scs, label: SCS, time_limit: 1} # for thousands of cases that take the others milliseconds
  scs-log: {runner: scs, form: log, label: SCS log}
  scs-qdldl: {runner: scs, label: SCS qdldl, options: {linear_solver: qdldl}, time_limit: 2}
  scs-best: {runner: scs, label: SCS best, best_of: {linear_solver: [qdldl, null], normalize: [null, false]}, time_limit: 3}
  qics: {runner: qics, label: QICS}
  qics-best: {runner: qics, label: QICS best, best_of: {log_det: [perspective, semidefinite]}}
  qics-unrefined: {runner: qics, label: QICS unrefined, options: {ir: false}}
  qics-general: {runner: qics, label: QICS QuantRelEntr}
  qics-general-best:
    runner: qics
    label: QICS QuantRelEntr best
    best_of: {side: [primal, null], ir: [false, null], use_invhess: [true, null]}
  qics-key:
    runner: qics
    label: QICS QuantKeyDist best
    options: {key_cone: true}
    best_of: {ir: [false, null], side: [dual, primal]}
  moreau: {runner: moreau, label: Moreau native}
  moreau-3d: {runner: moreau, form: 3d, label: Moreau 3-D}
  moreau-log: {runner: moreau, form: log, label: Moreau log}
  moreau-best: {runner: moreau, label: Moreau best, best_of: {form: [log, 3d, native]}}
  moreau-method: # by default it gives small QPs to an active-set method, which fails on some
    runner: moreau
    form: 3d
    label: Moreau faster method
    best_of: {solver: [null, ipm]}
  moreau-qdldl:
    runner: moreau
    form: 3d
    label: Moreau qdldl
    options: {solver: ipm, direct_solve_method: qdldl}
    best_of: {direct: [true, null]}
    time_limit: 10
  moreau-blocks: {runner: moreau, label: Moreau, time_limit: 4} # as Clarabel, it fills the memory on large blocks
  hypatia: {runner: hypatia, label: Hypatia, time_limit: 300} # as the paper ran it; n = 2500 takes over a minute
  hypatia-default: {runner: hypatia, label: Hypatia} # with the time limit of the experiment
  hypatia-best: {runner: hypatia, label: Hypatia best, best_of: {linear_solver: [dense, sparse]}}
  # Its dense linear solver was tried on the everyday models that are small enough, and never finished within twice the
  # fastest peer's time.
  hypatia-sparse: {runner: hypatia, options: {linear_solver: sparse}, label: Hypatia sparse}
  hypatia-unscaled: {runner: hypatia, options: {rescale: false}, label: Hypatia unscaled}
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
    best_of: {iterative_refinement_enable: [false, null], min_switch_step_length: [1.0e-3, null]}
  clarabel-update-default: {runner: clarabel, options: {reuse: true}, label: Clarabel update defaults}
  clarabel-update-best:
    runner: clarabel
    label: Clarabel update best
    options: {reuse: true}
    best_of: {iterative_refinement_enable: [false, null], equilibrate_enable: [false, null], max_step_fraction: [0.999, null]}
  piqp-update: {runner: piqp_update, label: PIQP update}
  piqp-update-best:
    runner: piqp_update
    label: PIQP update best
    best_of: {kkt_solver: [dense_cholesky, null], preconditioner_iter: [0, null]}
  moreau-batch: {runner: moreau_batch, label: Moreau batch}
  moreau-batch-best:
    runner: moreau_batch
    label: Moreau batch best
    best_of: {equilibrate_enable: [false, null], max_step_fraction: [0.999, null]}
  diffcp: {runner: diffcp, label: diffcp} # on SCS
  diffcp-lsmr: {runner: diffcp, options: {mode: lsmr}, label: diffcp LSMR} # slower, for a more accurate gradient
  diffcp-best: {runner: diffcp, label: diffcp best, best_of: {solve_method: [CLARABEL, null, ECOS]}}
  diffcp-unrefined:
    runner: diffcp
    label: diffcp on Clarabel unrefined
    options: {solve_method: CLARABEL, iterative_refinement_enable: false}
  moreau-layer: {runner: moreau_layer, label: Moreau}
  moreau-layer-best:
    runner: moreau_layer
    label: Moreau best
    best_of: {solver: [ipm, null], max_step_fraction: [0.999, null], equilibrate_enable: [false, null]}
  skewcone-workers: {runner: skewcone, options: {batch: true, workers: 2}, label: "skewcone, two workers"}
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
