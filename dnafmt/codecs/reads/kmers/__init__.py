"""`kmers`: short reads that recur, each base predicted from those before it in its read."""
