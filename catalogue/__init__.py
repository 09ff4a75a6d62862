"""The rule files: looking rules up, products, and storing. For users, `trunkquad.rule`."""

from ._entries import SHIPPED, Entry, Folder, all_entries, folder_of, request_name
from ._factoring import as_gauss, split
from ._lookup import best_product, lookup, shipped_rule, with_axes
from ._products import Factor, gauss_count, gauss_rule, product_rule, product_text
from ._store import (
    Request,
    catalogued_requests,
    gains,
    redundant,
    remove,
    request_text,
    rivals,
    store,
)

__all__ = [
    "SHIPPED",
    "Entry",
    "Factor",
    "Folder",
    "Request",
    "all_entries",
    "as_gauss",
    "best_product",
    "catalogued_requests",
    "folder_of",
    "gains",
    "gauss_count",
    "gauss_rule",
    "lookup",
    "product_rule",
    "product_text",
    "redundant",
    "remove",
    "request_name",
    "request_text",
    "rivals",
    "shipped_rule",
    "split",
    "store",
    "with_axes",
]
