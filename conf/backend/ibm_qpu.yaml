# An IBM QPU. Needs an account and may cost money: see docs/backends.md.
_target_: qmap_bench.backends.cloud.ibm.IbmQpu
device: ibm_marrakesh  # any device whose native gates are rz, sx, x and cz
dynamical_decoupling: false  # fill idle time with pulses
decoupling_sequence: XY4  # XX, XpXm or XY4
twirling: false  # randomise gates and readout; shots are rounded up to a multiple of 4
readout_mitigation: false  # reweight the outcomes; adds two paid circuits to each round
calibration_shots: 500  # at least this many for each of those two
share_chip: false  # run several of a round's circuits at once, on separate patches of the chip
share_gap: 0  # idle qubits between two patches
account: null  # name of a saved account; null takes QISKIT_IBM_TOKEN, then the default one
usd_per_second: 1.6  # pay-as-you-go price; a run on a free or trial plan is charged at 0
usd_per_resource_unit: null  # your plan's rate; it prices the bills in place of usd_per_second
batch_mode: true  # send jobs in a batch, where the plan has them
usage_wait_seconds: 60.0  # how long to wait for a finished job's bill
poll_seconds: 10.0  # longest pause between two looks at a job
retries: 1440  # after throttling, a server error or a lost connection: about a day
backoff_seconds: 1.0  # first pause before a retry; it doubles up to a minute
changed_angles: stop  # if a resumed round has other angles than were sent: stop, reuse or resubmit
