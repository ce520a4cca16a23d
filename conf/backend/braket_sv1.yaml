# Amazon Braket's SV1 simulator. Needs an AWS account and costs money: see docs/backends.md.
_target_: qmap_bench.backends.cloud.amazon.BraketSv1
region: us-east-1  # any AWS region that offers SV1
usd_per_minute: 0.075  # for dry runs; a run uses the price that the device reports
bucket: null  # S3 bucket for results; null lets the SDK create its default one
instance_role: false  # true also asks the EC2 instance-metadata service for credentials
poll_seconds: 10.0  # longest pause between two looks at a job
retries: 1440  # after throttling, a server error or a lost connection: about a day
backoff_seconds: 1.0  # first pause before a retry; it doubles up to a minute
changed_angles: stop  # if a resumed round has other angles than were sent: stop, reuse or resubmit
