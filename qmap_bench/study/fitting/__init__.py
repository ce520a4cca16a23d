"""Fit a twin's excess noise to what its device really did."""
