"""Bar charts side by side, as an SVG picture for the docs."""

from collections.abc import Mapping, Sequence
from html import escape

from results import Spread, number

LABELS, PANEL, BAR, ROW, TOP = 200, 330, 245, 30, 44


def panel(left: int, title: str, figures: Sequence[Spread], colours: Sequence[str]) -> list[str]:
    scale = BAR / max(max(figure.values) for figure in figures)
    parts = [f'<text x="{left}" y="28" font-weight="600">{escape(title)}</text>']
    for row, (figure, colour) in enumerate(zip(figures, colours, strict=True)):
        y = TOP + row * ROW
        least, most = (left + scale * bound(figure.values) for bound in (min, max))
        parts += [
            f'<rect x="{left}" y="{y}" width="{scale * figure.median:.1f}" height="20" rx="2" '
            f'fill="{colour}"/>',
            f'<path d="M{least:.1f} {y + 6}v8m0-4H{most:.1f}m0-4v8" fill="none" stroke="#1b2330"/>',
            f'<text x="{most + 7:.1f}" y="{y + 15}">{number(figure.median)}</text>']
    return parts


def draw(colours: Mapping[str, str], panels: Mapping[str, Sequence[Spread]], caption: str) -> str:
    """A row for each label of `colours`. A bar is a median, and its whisker the whole spread."""
    width, height = LABELS + PANEL * len(panels), TOP + ROW * len(colours) + 30
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
             f'width="{width}" font-family="system-ui, sans-serif" font-size="13" fill="#1b2330">',
             f'<title>{escape("; ".join(panels))}</title>',
             f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>']
    parts += [f'<text x="{LABELS - 10}" y="{TOP + row * ROW + 15}" text-anchor="end">'
              f'{escape(label)}</text>' for row, label in enumerate(colours)]
    for column, (title, figures) in enumerate(panels.items()):
        parts += panel(LABELS + column * PANEL, title, figures, list(colours.values()))
    parts.append(f'<text x="{LABELS}" y="{height - 12}" font-size="12" fill="#5b6676">'
                 f'{escape(caption)}</text>')
    return "\n".join([*parts, "</svg>\n"])
