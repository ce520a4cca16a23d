"""Devices: their lattices and calibrations, compilation for them, and their noise."""
