# docs/qmap-plus.md describes each strategy and measures it alone.
name: qmap_plus
regions: cut  # or zones: the paper's fixed regions and K-1 qubits a bus
region_qubits: 14  # the width that regions aim at, within coordination.max_qubits
clusters: true  # a qubit moves a cluster of buses, not one bus
skeleton: true  # regions leave alone the buses that hold an island together
skip_regions: true  # run no circuit where no move can gain
walkers: 6  # partitions improved side by side
connected_start: true  # or the paper's shortest-path start
perturb: true  # kick or restart a walker that is stuck
training: ramp  # or random
pool_order: energy  # or frequency
adaptive_shots: true  # 16 to 64 shots by width, at most qaoa.shots
routing: commuting  # or standard
balance_term: priced  # or dense: how a QUBO carries the exchange, if system.balance_weight is set
