# Deals each round's regions out over several backends, which run at the same time.
_target_: qmap_bench.backends.mixed.Mixed
members: [aer_ideal, braket_local]
