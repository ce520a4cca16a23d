# @package _global_
# Results go to results_dir, so Hydra makes no folders and keeps no logs of its own.
hydra:
  run:
    dir: .
  sweep:
    dir: .
    subdir: .
  output_subdir: null
  job_logging:
    root:
      handlers: [console]
      level: WARNING
    handlers:
      file:
        delay: true
  hydra_logging:
    root:
      level: WARNING
