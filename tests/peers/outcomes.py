"""Decides whether a comparison with another system has passed."""

from collections import Counter
from collections.abc import Iterable

DIFFERENT = "different"


def conclude(tally: Counter[str], agreements: Iterable[str]) -> int:
    """Prints the tally and gives the exit status. To pass, no case differs and most are compared."""
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(tally.items())) or "no cases")
    if tally[DIFFERENT]:
        return 1
    if 2 * sum(tally[outcome] for outcome in agreements) <= tally.total():
        print("too little was compared")
        return 1
    return 0
