"""The table of results."""

from statistics import median

HEAD = "| What | Measured | Result | Target | |\n|---|---|---|---|---|"


def row(what: str, figures: str, value: float, unit: str, *, least: float = 0, most: float = 0) -> None:
    target, is_met = (f"≥ {least:g}", value >= least) if least else (f"≤ {most:g}", value <= most)
    print(
        f"| {what} | {figures} | {value:.3g}{unit} | {target}{unit} | {'met' if is_met else '**missed**'} |", flush=True
    )


def compare(what: str, rounds: list[list[float]], unit: str, least: float, ratio_unit: str = "%") -> None:
    """Each round has Weir's figure and its peer's. The result is the median of the rounds' own ratios."""
    own, peer = (median(figures) for figures in zip(*rounds, strict=True))
    ratio = median(own / peer for own, peer in rounds) * (100 if ratio_unit == "%" else 1)
    row(what, f"{own:,.0f}{unit}, {peer:,.0f}{unit}", ratio, ratio_unit, least=least)
