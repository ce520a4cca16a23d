# The offline twins of the paper's environments. aer_noise stands for the IBM QPU too.
hydra:
  sweeper:
    params:
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300
      backend: aer_ideal,aer_noise,braket_local,iqm_emulated,rigetti_emulated
