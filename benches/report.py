"""The findings as a line each, a Markdown table and a plot."""

from collections.abc import Iterator, Sequence

from benches.findings import INSTRUCTIONS, MICROSECONDS, Finding
from router.bench.plot import COLOURS, document, heading, percentile_panel, text

_SECTIONS = {
    True: "Instruction clock (emulated x86-64, kernel included; these are not times)",
    False: "Native",
}
_ORIGIN = "`make bench` wrote this file. [Benchmarks](benchmarks.md) has the method."
_BAR_LEFT, _BAR_WIDTH, _BAR_PITCH = 104, 240, 30


def _value(finding: Finding) -> str:
    if finding.value is None:
        return ""
    digits = {"\u00d7": 3, "": 0, " periods": 3, " ms": 2}.get(finding.unit, 1)
    return f"{finding.value:z.{digits}f}{finding.unit}"


def _target(finding: Finding) -> str:
    if finding.target is None:
        return ""
    return f"{'below' if finding.strictly_below else 'at most'} {finding.target:g}{finding.unit}"


def _interval(finding: Finding) -> str:
    return "{:.3f} to {:.3f}".format(*finding.interval) if finding.interval else ""


def line(finding: Finding) -> str:
    interval = f"; 95%: {_interval(finding)}" if finding.interval else ""
    return (
        f"  {finding.verdict:<12} {_value(finding):>11} {_target(finding):<15} {finding.measure}"
        f" [{finding.figures}{interval}]"
    )


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def short_table(findings: Sequence[Finding]) -> Iterator[str]:
    yield from (_row("Path", "Result", "Target", "Verdict", "Measured as"), "|---" * 5 + "|")
    for row in findings:
        if row.headline:
            clock = "emulated" if row.emulated else "native"
            yield _row(
                row.headline, _value(row), _target(row), row.verdict, f"{row.figures}; {clock}"
            )


def markdown(findings: Sequence[Finding], captions: Sequence[str]) -> Iterator[str]:
    yield from ("# Benchmark results", "", _ORIGIN, "", *captions)
    for emulated, title in _SECTIONS.items():
        if rows := [finding for finding in findings if finding.emulated == emulated]:
            yield f"\n## {title}\n"
            yield "| Measure | Figures | Result | 95% interval | Target | Verdict |"
            yield "|---|---|---|---|---|---|"
        for row in rows:
            cells = (row.measure, row.figures, _value(row), _interval(row), _target(row))
            yield _row(*cells, row.verdict)


def _bar_panel(finding: Finding) -> str:
    unit = f"{INSTRUCTIONS}, emulated" if finding.emulated else f"{MICROSECONDS}, native"
    which = "p99 beside four busy programs" if "p99" in finding.measure else "median"
    note = f"{which}, in {unit}"
    parts = [heading(finding.measure.partition(":")[0]), text(12, 40, note)]
    for row, (name, value) in enumerate(sorted(finding.bars.items(), key=lambda bar: bar[1])):
        top, width = 54 + row * _BAR_PITCH, _BAR_WIDTH * value / max(finding.bars.values())
        colour = COLOURS[name.startswith(("router", "direct"))]
        parts += [
            text(_BAR_LEFT - 6, top + 14, name, "end"),
            f'<rect x="{_BAR_LEFT}" y="{top}" width="{width:.1f}" height="20" fill="{colour}"/>',
            text(_BAR_LEFT + width + 6, top + 14, f"{value:.1f}"),
        ]
    return "\n".join(parts)


def plot(findings: Sequence[Finding], captions: Sequence[str]) -> bytes | None:
    panels = [_bar_panel(finding) for finding in findings if finding.bars]
    panels += (
        percentile_panel(f"{finding.measure.rpartition(',')[0]} (native)", finding.curves)
        for finding in findings
        if finding.curves
    )
    return document(panels, captions) if panels else None
