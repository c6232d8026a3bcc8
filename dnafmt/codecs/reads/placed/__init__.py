"""`placed`: each read as a place on its family's backbone, and how it differs from there.

A batch of reads is placed on the backbone, and those left over are assembled into contigs, which
join it. Each block of reads is then an edit **script**. The blocks of a file go in the family's
**mate table**, so that a later file of their mates can be coded from their places and names.

    writing   read_stage > read_batch > overlaps, contig_assembly
                           scripting > matching > read_alignment, parents
    reading   placed_codec > script_block > replaying
    both      script > script_model
"""
