"""Encode inputs as parts, here or on a cluster, whose frames are then copied into one archive.

Families never refer to one another, and nor do the chunks of `fast`, so parts stand alone.

    division > survey > grouping or assignments > part_tasks > part_writer > splicing
"""
