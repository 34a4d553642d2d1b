"""The generated tables of docs/performance.md, and the README's extract from them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE, README = ROOT / "docs" / "performance.md", ROOT / "README.md"
#: The rows of the targets that the README repeats, by their first words.
HEADLINES = ("Euler step", "Fig. 7c", "`replicate run`")


def table(header, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])


def times(ratios):
    return ", ".join(f"{ratio:.0f}×" if ratio >= 20 else f"{ratio:.1f}×" for ratio in ratios)


def _marked(name):
    return re.compile(rf"(?s)(?<=<!-- {name}: begin -->\n\n).*?(?=\n\n<!-- {name}: end -->)")


def block(page, name):
    return _marked(name).search(page.read_text(encoding="utf-8"))[0]


def rewrite(page, name, text):
    page.write_text(_marked(name).sub(lambda _: text, page.read_text(encoding="utf-8")), encoding="utf-8")


def targets():
    """The header and the rows: what, against what, threads, target and measured."""
    header, _, *rows = (line[2:-2].split(" | ") for line in block(PAGE, "targets").splitlines())
    return header, rows


def headlines():
    rows = [[*row[:3], row[4]] for row in targets()[1] if row[0].startswith(HEADLINES)]
    return table(["what", "against", "threads", "speed"], rows)


def record(measured):
    """Write ratios into the targets, by the first three cells of their rows, and renew the README."""
    header, rows = targets()
    by_key = {tuple(row[:3]): row for row in rows}
    for key, ratios in measured.items():
        is_met = min(ratios) >= float(by_key[key][3].removesuffix("×"))
        by_key[key][4:] = times(ratios), "yes" if is_met else "no"
    rewrite(PAGE, "targets", table(header, rows))
    rewrite(README, "speed", headlines())
