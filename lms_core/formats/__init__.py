"""Files to tables, and results to files and map layers."""
