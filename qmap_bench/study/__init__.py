"""One cell of a study, from its settings to its stored rows."""
