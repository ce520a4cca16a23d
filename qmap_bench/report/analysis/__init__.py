"""The stored runs as numbers: grouped, scored and compared, with no presentation."""
