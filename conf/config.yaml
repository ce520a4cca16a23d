# docs/configuration.md gives each key's meaning and the reason for its default.
defaults:
  - _self_
  - system: ieee14
  - backend: aer_ideal
  - method: qmap
  - executor: local
  - experiment: null
  - quiet_hydra
  - override hydra/sweeper: checked

system:
  name: custom
  case: null
  groups: null
  islands: null
  random_groups: null
  inertia: null
  power_flow: ac
  dispatch: given
  outages: []
  keep_closed: []
  balance_weight: 0.0
  bus_numbers: auto
  buses: null
  generator_buses: []
  demand_buses: []
  min_buses: 2

# null takes the method's default, or else the system's row of parameters.
qaoa:
  depth: null
  shots: null
  max_evaluations: null
  exact_qubits: 20
  mps_bond_dimension: 64
  ansatz: standard

training:
  optimizer: null
  start: null
  objective: null
  alpha: 0.25

coordination:
  max_qubits: null
  workers: null
  min_rounds: null
  max_rounds: null
  patience: null
  beam_width: null
  pool_size: null
  max_windows: null

budget:
  usd: 10.0
  qpu_seconds: 60.0
  sweep_usd: null
  sweep_qpu_seconds: null

milp:
  solver: highs
  time_limit_seconds: 120.0

store:
  samples: auto

check:
  least_shed: false

suite: null
seed: 0
results_dir: results
dry_run: false
force: false
wait: true

hydra:
  help:
    template: |
      qmap-bench: benchmarks of distributed QAOA on controlled islanding.

        qmap-bench system=ieee39 backend=aer_ideal
        qmap-bench -m system=ieee9,ieee14 backend=aer_ideal,control_uniform seed=0,1,2
        qmap-bench -m experiment=paper dry_run=true
        qmap-bench system=custom system.case=grid.m system.groups=groups.csv

      == Choices (group=option; with -m, several) ==
      $APP_CONFIG_GROUPS
      == Keys (section.key=value; null takes the method's or the system's default) ==
      $CONFIG
      qmap-report renders the results. --hydra-help lists Hydra's own flags.
