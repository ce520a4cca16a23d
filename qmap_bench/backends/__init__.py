"""Trained circuits to samples and resource figures."""
