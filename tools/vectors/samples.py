"""Small texts that vectors are made of."""

import io
import random
from pathlib import Path
from typing import Any

import dnafmt
from dnafmt.lookup.strands import reverse_complement

FOLDER = Path(__file__).parents[2] / "spec" / "vectors"


def sample_texts() -> dict[str, bytes]:
    rng = random.Random(1)

    def letters(count: int, alphabet: str = "ACGT") -> str:
        return "".join(rng.choices(alphabet, k=count))

    def record(header: str, sequence: str, eol: str = "\n") -> str:
        return eol.join(
            [f">{header}", *(sequence[i : i + 70] for i in range(0, len(sequence), 70)), ""]
        )

    def read(number: int) -> str:
        name = f"M1:7:{number // 9}:{rng.randrange(9**5)}:{3 * number} a"
        return f"@{name}\n{letters(30)}\n+\n{letters(30, 'FFFFFFF:,@')}\n"

    unit = letters(600)
    relative = unit[:100] + "".join(b if i % 41 else "A" for i, b in enumerate(unit[100:300]))
    relative += "GG" + unit[300:450] + unit[455:]
    dna = record("one a genome", unit + "A" * 1100 + "N" * 90 + letters(80).lower() + "RY")
    dna += record("two", relative + letters(20) + reverse_complement(unit) + letters(90, "ACGU"))
    odd = "@crlf\r\nACGT\r\n+crlf\r\nIIII\r\n@wrapped\nAC\nGt\n+\n@I\nII\n\n@short\nACGT\n+\nII"
    texts = {
        "dna": dna,
        "layout": "\ufeffA title\n;a comment\n"
        + record("a\tb", unit[:200], "\r\n")
        + " \n>\rAC GT\r>",
        "protein": record("p", letters(200, "ACDEFGHIKLMNPQRSTVWY") * 3),
        "bare": unit[:99] + "\n",
        "many": "".join(record(f"{rng.getrandbits(64):x}", letters(3)) for _ in range(60)),
        "reads": "".join(map(read, range(60))) + odd,
        "prose": "This is not sequence, and is stored as it is. " * 9,
        "empty": "",
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "utf16": dna[:40].encode("utf-16")
    }


def compress(source: Any, **options: Any) -> bytes:
    out = io.BytesIO()
    dnafmt.compress(io.BytesIO(source) if isinstance(source, bytes) else source, out, **options)
    return out.getvalue()
