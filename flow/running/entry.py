"""A stage's result as one self-checking string of bytes."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from ..context import Findings, Table
from ..design import Design, Facet
from ..design.codec import decode, encode, padded

MAGIC = b"boardflow entry\x01"  # the last byte is the format's version
CHECKED_FROM = len(MAGIC) + sha256().digest_size


@dataclass(frozen=True)
class Entry:
    changes: Design
    findings: Findings
    seconds: float


def pack_entry(entry: Entry) -> tuple[bytes, Entry]:
    """The bytes, and the same entry knowing its facets' hashes."""
    facets = {kind: encode(entry.changes[kind]) for kind in entry.changes.kinds}
    digests = {kind: sha256(content).hexdigest() for kind, content in facets.items()}
    listing = [(kind.__qualname__, len(content), digests[kind]) for kind, content in facets.items()]
    findings = vars(entry.findings) | {"tables": [vars(table) for table in entry.findings.tables]}
    fields = {"facets": listing, "findings": findings, "seconds": entry.seconds}
    header = padded(json.dumps(fields, default=lambda number: number.item()).encode(), b" ")
    body = b"".join([len(header).to_bytes(8, "little"), header, *facets.values()])
    changes = Design((entry.changes[kind] for kind in facets), digests)
    return MAGIC + sha256(body).digest() + body, Entry(changes, entry.findings, entry.seconds)


def unpack_entry(content: bytes, kinds: Sequence[type[Facet]]) -> Entry | None:
    """None for a damaged entry, or one of another version. Only facets of these kinds are ever built."""
    body = content[CHECKED_FROM:]
    if content[:CHECKED_FROM] != MAGIC + sha256(body).digest():
        return None
    position = 8 + int.from_bytes(body[:8], "little")
    by_name = {kind.__qualname__: kind for kind in kinds}
    try:
        fields = json.loads(body[8:position])
        facets, digests = [], {}
        for name, length, digest in fields["facets"]:
            facets.append(decode(by_name[name], body[position : position + length]))
            digests[by_name[name]] = digest
            position += length
        findings = Findings(
            **fields["findings"] | {"tables": [Table(**table) for table in fields["findings"]["tables"]]}
        )
    except (ValueError, KeyError, TypeError):
        return None
    return Entry(Design(facets, digests), findings, fields["seconds"])
