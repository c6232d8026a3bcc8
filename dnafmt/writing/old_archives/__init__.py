"""Plans that begin from archives: to append to one, to merge several, or to remove members.

what is there   old_archive, coding, old_members
append          appending, which may go in place (index_parts, upgrading)
merge, remove   rebuilding
"""
