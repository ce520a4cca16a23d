# qmap_plus on the hard instances. Add one switch to measure it, as in method.clusters=false.
hydra:
  sweeper:
    params:
      method: qmap_plus
      system: hard01,hard02,hard03,hard04,hard05,hard06,hard07,hard08,hard09,hard10,hard11,hard12,hard13,hard14
      seed: range(3)
