"""Finding a sequence in an archive.

A **scanner** finds **anchors**: places whose nearby letters look like a query. A **finder** makes
hits of the anchors of one **tile**, which is a stretch of a member's letters. Anchors depend only
on the letters, and tiles only on their number, so the hits do not depend on how they are stored.

    tiles > letter_scan > family_scan > path_stretches    where the anchors are
            sites > patterns                              a sequence, or a pair of primers
            occurrences > seeds, chains, gapped           genes and regions, with indels
"""
