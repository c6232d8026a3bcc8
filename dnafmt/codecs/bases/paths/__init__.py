"""`paths`: related sequences as paths through one backbone.

The **backbone** holds each stretch of bases that was new when first seen. It is stored in
**backbone blocks**. A sequence is cut into **pieces**, where it crosses from one **window** of the
backbone to the next. A piece is a plain copy of the backbone, or a **path**: a list of variants.
The paths through one window are coded together, as a **variant block**, so that what relatives
share is paid for once. A lookup reads one variant block and a little of the backbone, however many
relatives there are. A backbone and all that is coded against it are a **family**.

    writing   family_chooser > path_stage > alignment
                                            backbone_blocks
                                            variant_blocks > haplotype_copying, variant_model
    reading   paths_codec > family > tracing, backbone_blocks, variant_blocks
"""
