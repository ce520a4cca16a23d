"""Stored tables to LaTeX, Markdown, CSV, figures and HTML."""
