defaults:
  - _self_
  - quiet_hydra

results_dir: results
reports_dir: out
figures: true

hydra:
  help:
    template: |
      qmap-report: tables, figures and a web page from stored results.

        qmap-report results_dir=results reports_dir=out

      == Keys (key=value) ==
      $CONFIG
