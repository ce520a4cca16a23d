"""PSS/E files: what `powerio` needs or leaves out of a `.raw`, and the inertia in a `.dyr`."""
