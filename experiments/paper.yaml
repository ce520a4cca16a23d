# The paper's 11 systems on its six environments. Four of them cost money: try dry_run=true first.
hydra:
  sweeper:
    params:
      system: ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73,ieee89,ieee118,ieee145,ieee300
      backend: aer_ideal,aer_noise,ibm_qpu,braket_sv1,iqm_qpu,rigetti_qpu
