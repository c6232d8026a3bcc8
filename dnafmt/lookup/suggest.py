"""The name that a user probably meant."""

from dnafmt.lookup.records import Records

_MOST_COMPARED = 4096
_LONGEST_COMPARED = 256  # comparing two names takes time by the square of their length
_MITOCHONDRION = ("chrM", "MT", "chrMT", "M")


def near_match(records: Records, name: str, scope: range) -> str | None:
    if len(name) > _LONGEST_COMPARED:
        return None
    bare = name[3:] if name.lower().startswith("chr") else name
    guesses = [bare, f"chr{bare}", f"Chr{bare}", name.strip(), name.lstrip(">")]
    guesses += [name.upper(), name.lower(), name.rpartition(".")[0], *name.split()[:1]]
    guesses += [f"{name}.{version}" for version in range(1, 4)]
    if name in _MITOCHONDRION:
        guesses += _MITOCHONDRION
    for guess in guesses if records.is_indexed else ():  # each would read every header
        if guess and guess != name and records.find(guess, scope):
            return guess

    from difflib import get_close_matches

    names = [records.name(ordinal) for ordinal in scope[:_MOST_COMPARED]]
    return next(iter(get_close_matches(name, names, n=1, cutoff=0.7)), None)
