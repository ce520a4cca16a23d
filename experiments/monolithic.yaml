# One circuit for all free buses: run where it fits the simulator, else compiled where it fits the
# device, else skipped with the reason.
hydra:
  sweeper:
    params:
      method: monolithic
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300
      backend: aer_ideal,aer_noise,iqm_emulated,rigetti_emulated
