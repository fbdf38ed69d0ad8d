"""The slow work on an article list, which a child process does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from behaviours.shop import Shop
from behaviours.shop.article_change import ArticleChange, change_between
from behaviours.shop.search.shop_search import ShopSearch
from behaviours.shop.search.vector_store import Vectors, vectors_for
from hardware.common.progress_lines import ProgressLines
from missions.shop_files.article_placement import with_article_list
from perception.pretrained.sentence_encoder import SentenceEncoder


class Reread(NamedTuple):
    """A change of the list, and the shop after it with the indexes that would be slow to build again."""

    change: ArticleChange
    shop: Shop
    search: ShopSearch
    departments: Mapping[str, tuple[str, ...]]


def reread(shop: Shop) -> Reread:
    """Reads the shop's article list again. Raises InputError."""
    assert shop.article_source
    emptied = replace(shop, articles={}, synonyms={}, details={})
    change = change_between(shop, with_article_list(emptied, shop.article_source.path, shop.article_source.format))
    changed = change.applied_to(shop)  # as a replay will
    return Reread(
        change,
        Shop(articles=changed.articles, synonyms=changed.synonyms, details=changed.details),
        changed.search,
        changed.departments,
    )


def embed(texts: Sequence[str], model: Path) -> Vectors:
    """The texts' vectors, with a line of progress now and then. A bar would garble the robot's own display."""
    encoder, lines = SentenceEncoder(model), ProgressLines()
    return vectors_for(texts, encoder, lambda share: lines.update(f"Indexing the articles by meaning: {share:.0%}"))
