"""A draft of the genome that a large run was read from, in memory that depends on the genome alone.

The draft is a set of **contigs**. Reads are screened against it as they pass. One that it holds
already votes on its bases, and any other becomes a contig. After each **round**, the votes are
applied, and contigs that overlap are joined. The workers screen reads and find overlaps.

    draft > joining > links, voting; and seed_table
"""
