"""PSS/E, UCTE and CGMES cases, which the `powerio` library parses."""
