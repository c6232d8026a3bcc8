"""Keep a `.gz` file exactly: as its text, and the recipes that write the same bytes from that.

gzip_file (decides, and checks) > recipe_tasks (on the workers) > recipe_placer (in the assembler)
"""
