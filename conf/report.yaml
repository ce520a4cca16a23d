defaults:
  - _self_
  - quiet_hydra

results_dir: results
reports_dir: out
figures: true
plans: true  # the systems that get a map and a switching plan: true, false or a list of names
first: null  # the section that the page opens on; null takes that of the newest run

hydra:
  help:
    template: |
      qmap-report: tables, figures and a web page from stored results.

        qmap-report results_dir=results reports_dir=out

      == Keys (key=value) ==
      $CONFIG
