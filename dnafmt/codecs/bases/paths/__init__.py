"""`paths`: related sequences as paths through one backbone.

The **backbone** holds each stretch of bases that was new when first seen. A sequence is cut into
**pieces**, where it crosses from one **window** of the backbone to the next. A piece is a plain
copy of the backbone, or a **path**: a list of variants. The paths through one window are coded
together, as a **panel**, so that what relatives share is paid for once. A lookup reads one panel
and a little of the backbone, however many relatives there are.

    writing   path_stage > alignment
                           volumes
                           panels > copying, steps
    reading   paths_codec > family > tracing, volumes, panels
"""
