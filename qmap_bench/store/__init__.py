"""The parquet schema, atomic writes, checkpoints and the journal of paid jobs."""
