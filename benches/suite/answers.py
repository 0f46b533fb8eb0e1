"""Answers in forms that can be compared between systems."""

from dataclasses import dataclass
from typing import Self

Atoms = set[str]
"""A three-valued model: `p(a)` is true, and `?q(a)` is undefined."""


@dataclass(frozen=True)
class Digest:
    """Stands for a relation too large to keep as a set: the sum of its rows' 64-bit SipHashes, in any order."""

    rows: int
    checksum: int

    @classmethod
    def of_rows(cls, text: bytes) -> Self:
        """From `1,2`, separated by white space."""
        rows = text.split()
        return cls(len(rows), sum(map(hash, rows)))

    @classmethod
    def of_atoms(cls, predicate: str, text: bytes) -> Self:
        """From `p(1,2)`, with or without a full stop, separated by white space."""
        return cls.of_rows(text.replace(f"{predicate}(".encode(), b"").translate(None, b")."))
