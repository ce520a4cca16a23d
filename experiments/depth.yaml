# Both methods over the QAOA depth.
hydra:
  sweeper:
    params:
      method: qmap,qmap_plus
      system: ieee39,ieee57,ieee73
      qaoa.depth: 1,2,3,4,6
      seed: range(10)
