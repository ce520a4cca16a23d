"""What each table of the report holds."""
