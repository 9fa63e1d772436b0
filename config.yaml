# The benchmark's settings. docs/benchmark.md describes every key.
version: 2

subject: skewcone # the solver that speed tables and the report are about
tolerance: 1.0e-8
repeats: 200 # the most turns that a solver takes, after one warm-up
budget: 1.3 # the seconds for those turns; a slower solve is not repeated
time_limit: 60 # seconds for one solve
memory_limit: 16 # GiB for each solver, and never more than three quarters of the machine
seeds: [0]
plugins: [] # folders with more runners and families

# A set runs every solver that takes its cones and could be the fastest on one of its instances. These run on fewer sets:
# - QICS runs on matrix cones and on the entropy applications. On those, whose cone it has natively, it took over 30 times
#   as long as the fastest peer.
# - The authors' code runs where a problem has one of its large cones, and on CBLIB. Elsewhere it is an earlier Clarabel.
# - Hypatia is left out of the target `public`. It was tried on the 69 LPs, the 42 smallest QPs, the 5 smallest large
#   CBLIB problems, and the 33 SDPLIB problems that a peer solves in 0.5 s. It verified none within 1.5 times the fastest
#   peer's time. On the paper's problems it runs only where the paper ran it: Tables 1 to 6 show it far behind the fastest
#   peer, and its sparse linear solver takes 3 times as long as ECOS on entropy at d = 1000.
#   Its dense linear solver was not tried on LPs, QPs and CBLIB problems that are too large for it.
# Any other omission has its reason beside the set.
include:
  - config/solvers.yaml
  - config/paper.yaml # each of these has the experiments of one target, or on one topic
  - config/scaling.yaml
  - config/extended.yaml
  - config/barriers.yaml
  - config/layers.yaml
  - config/robustness.yaml
  - config/ablation.yaml
  - config/public.yaml
