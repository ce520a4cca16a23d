"""The least load that each island must shed, and its dispatch. See docs/operation.md."""
