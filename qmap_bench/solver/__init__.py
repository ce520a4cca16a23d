"""Regions, candidate pools, the beam, prices and rounds."""
