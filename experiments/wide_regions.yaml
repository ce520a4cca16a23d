# Whether wider regions make the sampler matter. Every circuit gets at most 64 shots.
hydra:
  sweeper:
    params:
      method: qmap_plus
      seed: range(2)
      system: ieee300,hard10,hard11,hard12,hard13,hard14,pegase1354,pegase2869
      method.region_qubits: 14,50
      backend: aer_ideal,aer_noise,control_uniform,control_anneal
      coordination.max_qubits: 50
      qaoa.shots: 64
