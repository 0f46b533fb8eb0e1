"""The ratios against the peers as an SVG bar chart.

The axis is logarithmic and bars start at 1, so a loss points left. An image cannot know the page behind it: there is no
background, and every colour is a mid tone that reads on both white and near-black.
"""

import math
from collections.abc import Iterator, Sequence
from html import escape

from suite.results import Speedup

INK, FASTER, SLOWER = "#737d89", "#2389c9", "#c9701e"
WIDTH, TOP, ROW, BAR = 820, 62, 24, 15
PEER_COLUMN, LEFT, RIGHT = 180, 290, 790
# Room on the axis for the label at a bar's end, as a share of the axis.
LABEL_ROOM = 0.24


def _label(speedup: Speedup) -> str:
    factor = max(speedup.ratio, 1 / speedup.ratio)
    # Two digits, and a lower bound is never rounded up.
    unit = 10.0 ** (math.floor(math.log10(factor)) - 1)
    is_lower_bound = speedup.capped and speedup.ratio >= 1
    factor = (math.floor(factor / unit) if is_lower_bound else round(factor / unit)) * unit
    text = f"{factor:,.0f}\N{MULTIPLICATION SIGN}" if factor >= 10 else f"{factor:.1f}\N{MULTIPLICATION SIGN}"
    if speedup.ratio < 1 < factor:
        return f"{'< ' if speedup.capped else ''}{text} slower"
    return f"> {text}" if is_lower_bound else text


def _text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def draw(speedups: Sequence[Speedup]) -> str:
    return "\n".join(_elements(speedups)) + "\n"


def _elements(speedups: Sequence[Speedup]) -> Iterator[str]:
    logarithms = [math.log10(speedup.ratio) for speedup in speedups]
    low, high = min(0.0, *logarithms), max(1.0, *logarithms)
    room = LABEL_ROOM * (high - low)
    low, high = low - room if low < 0 else 0.0, high + room / 2

    def position(logarithm: float) -> float:
        return LEFT + (RIGHT - LEFT) * (logarithm - low) / (high - low)

    bottom = TOP + ROW * len(speedups)
    height = bottom + 30
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" '
        f'role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">'
    )
    summary = "; ".join(f"{speedup.task}, {speedup.peer}: {_label(speedup)}" for speedup in speedups)
    yield f"<title>Wellspring's speed against its peers</title>\n<desc>{escape(summary)}</desc>"
    yield _text(8, 22, "How many times as fast Wellspring is", 'font-size="17" font-weight="600"')
    stopped = " A bar marked > is against a peer that was stopped." if any(one.capped for one in speedups) else ""
    yield _text(8, 42, f"The peer's time over ours, on a logarithmic scale.{stopped}")

    for power in range(math.floor(high) + 1):
        x, opacity = position(power), 0.25 if power else 1
        yield f'<path d="M{x:.1f} {TOP - 4}V{bottom + 4}" stroke="{INK}" stroke-opacity="{opacity}"/>'
        yield _text(x, bottom + 20, f"{10**power:,}\N{MULTIPLICATION SIGN}", 'text-anchor="middle" font-size="12"')

    for index, (speedup, logarithm) in enumerate(zip(speedups, logarithms, strict=True)):
        middle = TOP + ROW * (index + 0.5)
        baseline = middle + 4.5
        if index == 0 or speedups[index - 1].task != speedup.task:
            yield _text(8, baseline, speedup.task, 'font-weight="600"')
        yield _text(PEER_COLUMN, baseline, speedup.peer)
        start, end = sorted((position(0), position(logarithm)))
        colour, x, anchor = (FASTER, end + 6, "start") if logarithm >= 0 else (SLOWER, start - 6, "end")
        size = f'width="{max(end - start, 1):.1f}" height="{BAR}"'
        yield f'<rect x="{start:.1f}" y="{middle - BAR / 2:.1f}" {size} rx="2" fill="{colour}"/>'
        yield _text(x, baseline, _label(speedup), f'text-anchor="{anchor}" font-weight="600" fill="{colour}"')
    yield "</svg>"
