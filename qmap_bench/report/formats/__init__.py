"""Tables and pages as LaTeX, Markdown, CSV and HTML. Users' text stays text in each."""
