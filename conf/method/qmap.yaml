# The paper as written. These are the choices that it leaves open.
name: qmap
inertia: 0.0  # this and both price keys are multiples of the median line weight
price_step: 0.5
price_cap: 10.0
penalty_factor: 2.0  # times a region's largest weighted degree
backfill_factor: 8  # attempts for each place in the pool
balance_term: priced  # or dense: how a QUBO carries the exchange, if system.balance_weight is set
