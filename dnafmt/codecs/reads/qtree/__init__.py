"""`qtree`: quality scores under fixed odds, which a decision tree chooses for each score.

The encoder grows a tree for each block, so it spends tables only on what matters in that data: a
few for binned scores, and hundreds for the full range. The scores themselves are coded by rANS.
"""
