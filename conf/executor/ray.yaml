name: ray
address: null  # of a running cluster; null starts a private Ray on this machine
retries: 3  # for a job whose worker died
