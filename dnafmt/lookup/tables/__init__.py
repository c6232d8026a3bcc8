"""Records as Arrow tables. Only this folder imports pyarrow, which is an extra."""
