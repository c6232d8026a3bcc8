"""What a pair is: which reads are mates, and which files hold them.

A **spot** is one fragment on the sequencer, with all that was read from it: two mates as a rule,
and perhaps indexes and barcodes. The files of a **run** each hold one read of the same spots.
"""
