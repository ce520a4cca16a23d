# IonQ Forte Enterprise 1 on Amazon Braket. Needs an AWS account and costs money: see docs/backends.md.
_target_: qmap_bench.backends.cloud.amazon.IonqQpu
arn: arn:aws:braket:us-east-1::device/qpu/ionq/Forte-Enterprise-1  # or another of the vendor's QPUs
readout_mitigation: false  # reweight the outcomes; adds two paid circuits to each round
calibration_shots: 500  # at least this many for each of those two
share_chip: false  # run several of a round's circuits at once, on separate patches of the chip
share_gap: 0  # idle qubits between two patches
usd_per_shot: 0.08  # for dry runs; a run uses the price that the device reports
usd_per_task: 0.3  # each circuit is a task of its own
bucket: null  # S3 bucket for results; null lets the SDK create its default one
instance_role: false  # true also asks the EC2 instance-metadata service for credentials
poll_seconds: 10.0  # longest pause between two looks at a job
retries: 1440  # after throttling, a server error or a lost connection: about a day
backoff_seconds: 1.0  # first pause before a retry; it doubles up to a minute
changed_angles: stop  # if a resumed round has other angles than were sent: stop, reuse or resubmit
