"""Suites: frozen files of trained circuits, which every backend runs alike."""
