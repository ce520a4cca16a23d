_target_: qmap_bench.app.sweeper.CheckedSweeper
params: null
