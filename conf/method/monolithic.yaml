# One circuit for all free buses, with qmap's encoding, training, pool and repair.
defaults:
  - qmap
  - _self_

name: monolithic
