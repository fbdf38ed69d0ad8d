"""How fast the article search is, and how fast `check` refuses a file that is past a limit."""

import random
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from behaviours.shop.search.article_search import ArticleSearch
from benchmarks.report import Bench, percent
from missions.shop_files.article_list import read_articles

_QUERIES = 200
_SYLLABLES = [start + vowel + end for start in "bdfghklmnprstvwz" for vowel in "aeiouäé" for end in ("", "n", "r", "l")]


def measure(bench: Bench) -> None:
    """Print the search's speed and hit rate on made-up article lists, and the CPU time of each refusal."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sizes = ((10_000, 2_000), (100_000, 20_000), (100_000, 200_000))
        header = (
            "Articles",
            "Vocabulary size",
            "Loading, s",
            "Query",
            "Median, ms",
            "Worst, ms",
            "Right article in the first 10",
        )
        rows = (row for size in sizes for row in _search(*size, folder / "articles.csv"))
        bench.table("Article search (made-up names, CPU time)", header, rows)
        refusals = (
            (title, f"{_refusal_time(folder / name, text):.2f}") for title, (name, text) in _files_past_limits().items()
        )
        bench.table("Refusals by `robot-app check`, with start-up", ("File", "CPU time, s"), refusals)


def _search(count: int, vocabulary: int, path: Path) -> list[tuple[object, ...]]:
    rng = random.Random(0)
    words = ["".join(rng.choices(_SYLLABLES, k=rng.randint(2, 4))) for _ in range(vocabulary)]
    names: dict[str, None] = {}
    while len(names) < count:
        size = [f"{rng.randint(1, 500)} mm"] * (rng.random() < 0.3)
        names[" ".join(rng.sample(words, rng.randint(2, 3)) + size).capitalize()] = None
    path.write_text("article;place\n" + "".join(f"{name};tools\n" for name in names), encoding="utf-8")
    began = time.process_time()
    search = ArticleSearch((entry.name for entry in read_articles(path)), {})
    reading = time.process_time() - began

    def mistyped(word: str) -> str:
        at = rng.randrange(len(word) - 1) if len(word) > 3 else None
        return word if at is None else word[:at] + rng.choice(("x", "")) + word[at + 1 :]

    forms: dict[str, Callable[[str], str]] = {
        "capitals, no accents": lambda name: name.upper().replace("Ä", "A").replace("É", "E"),
        "a typo in every word": lambda name: " ".join(map(mistyped, name.split())),
        "a typo, no spaces": lambda name: mistyped(name).replace(" ", ""),
        "half typed": lambda name: name[: len(name) // 2 + 1],
    }
    rows: list[tuple[object, ...]] = []
    for form, distort in forms.items():
        times, hits = [], 0
        for name in rng.sample(list(names), _QUERIES):
            query, began = distort(name), time.process_time()
            hits += name in search.search(query, 10)
            times.append(1000 * (time.process_time() - began))
        figures = (f"{statistics.median(times):.1f}", f"{max(times):.1f}", percent(hits / _QUERIES))
        rows.append((f"{count:,}", f"{vocabulary:,}", f"{reading:.1f}", form, *figures))
    return rows


def _files_past_limits() -> dict[str, tuple[str, str]]:
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(9))
    subtrees = "".join(f"  T{n}: {{tree: [T{n + 1}, T{n + 1}]}}\n" for n in range(25))
    return {
        "XML that includes itself": ("cycle.xml", '<root><include path="cycle.xml"/></root>'),
        "XML entities, 10⁹ expanded": ("a.xml", f'<!DOCTYPE root [<!ENTITY e0 "a">{entities}]><root>&e9;</root>'),
        "XML 40,000 levels deep": ("a.xml", "<root><BehaviorTree>" + "<Inverter>" * 40_000),
        "XML with 100,000 nodes": ("a.xml", "<root><BehaviorTree><Sequence>" + "<a/>" * 100_000),
        "YAML aliases, 10⁹ expanded": ("a.yaml", f"a0: &a0 [GoHome]\n{aliases}tree: *a9"),
        "YAML 100,000 levels deep": ("a.yaml", "tree: " + "[" * 100_000),
        "YAML with 6,000 nodes": ("a.yaml", "tree:\n" + "  - Wait: 1\n" * 6_000),
        "YAML with 100,000 values": ("a.yaml", "tree: [" + "a," * 100_000 + "]"),
        "YAML of 50 MB": ("a.yaml", "#" * 50_000_000),
        "Subtrees, 2²⁵ expanded": ("a.yaml", f"tree: T0\nsubtrees:\n{subtrees}  T25: {{tree: GoHome}}"),
    }


def _refusal_time(path: Path, text: str) -> float:
    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    path.write_text(text, encoding="utf-8")
    command, before = [sys.executable, "-m", "robot_app", "check", str(path)], spent()
    if subprocess.run(command, capture_output=True, check=False).returncode != 2:
        raise RuntimeError(f"{path.name} was not refused")
    return spent() - before
