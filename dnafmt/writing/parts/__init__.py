"""Archives joined from parts. Families never refer to one another, so they can simply be copied.

compress        survey > grouping or runs > part_tasks > part_writer > joiner
merge, remove   stored_members > rebuilding, which codes again what cannot be copied > joiner
"""
