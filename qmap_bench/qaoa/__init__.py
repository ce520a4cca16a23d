"""QUBOs, their QAOA circuits, the fast simulator and training."""
