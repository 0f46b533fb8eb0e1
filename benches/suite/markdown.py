"""Results as Markdown, a line at a time so that they can be printed as they come."""

from collections.abc import Iterator, Sequence

from suite.results import Measurement, Result

MEASUREMENT_HEADER = "| System | Time | Peak memory | Update p50 | Update p99 | |\n|---|--:|--:|--:|--:|---|"


def number(value: float) -> str:
    """About three significant digits."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def duration(seconds: float) -> str:
    return f"{number(seconds)} s" if seconds >= 0.1 else f"{number(seconds * 1000)} ms"


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def measurement_row(measurement: Measurement) -> str:
    time = memory = p50 = p99 = ""
    if cost := measurement.cost:
        bound = "> " if cost.capped else ""
        time = bound + duration(cost.seconds)
        memory = "" if cost.megabytes is None else f"{bound}{cost.megabytes:,.0f} MB"
    if update := measurement.update:
        p50 = ("> " if update.capped else "") + duration(update.p50)
        p99 = duration(update.p99) if update.samples >= 100 else ""
    return row(measurement.system, time, memory, p50, p99, measurement.note)


def target_table(results: Sequence[Result]) -> Iterator[str]:
    yield "\n| Workload | Ratio | Measured | Target | |\n|---|---|--:|--:|---|"
    for result in results:
        for target in result.targets:
            bound = ("> " if target.relation == "≥" else "< ") if target.capped else ""
            goal = f"{target.relation} {number(target.goal)}"
            yield row(result.workload, target.text, bound + number(target.ratio), goal, target.verdict)
        if result.status != "ok":
            yield row(result.workload, "", "", "", "**failed**")


def conclusion(result: Result) -> Iterator[str]:
    """What follows a workload's measurements."""
    if result.targets:
        yield from target_table([result])
    if result.checks:
        yield f"\nChecked: {'; '.join(result.checks)}."
    if result.stolen >= 0.02:
        yield f"\n**Noisy:** the host withheld {result.stolen:.0%} of the processor time that was asked for."
    if result.status != "ok":
        yield f"\n**Failed:** {result.status}"
