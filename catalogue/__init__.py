"""The rule files: looking rules up, products, and storing. For users, `trunkquad.rule`."""

from ._entries import (
    SHIPPED,
    Entry,
    Folder,
    Index,
    all_entries,
    file_name,
    folder_of,
    request_name,
    update_index,
)
from ._exactness import exact_mask
from ._factoring import SPLIT_TOLERANCE, as_gauss, restricted, split
from ._gauss import Gauss, gauss_rows
from ._lookup import best_parts, best_product, lookup, rule_on, with_axes
from ._products import Factor, gauss_rule, product_rule, product_text
from ._published import published_rules, record_caveat, unread_sources, usual_rule
from ._store import (
    Request,
    catalogued_requests,
    gains,
    is_filed_under,
    redundant,
    remove,
    request_text,
    rivals,
    store,
)

__all__ = [
    "SHIPPED",
    "SPLIT_TOLERANCE",
    "Entry",
    "Factor",
    "Folder",
    "Gauss",
    "Index",
    "Request",
    "all_entries",
    "as_gauss",
    "best_parts",
    "best_product",
    "catalogued_requests",
    "exact_mask",
    "file_name",
    "folder_of",
    "gains",
    "gauss_rows",
    "gauss_rule",
    "is_filed_under",
    "lookup",
    "product_rule",
    "product_text",
    "published_rules",
    "record_caveat",
    "redundant",
    "remove",
    "request_name",
    "request_text",
    "restricted",
    "rivals",
    "rule_on",
    "split",
    "store",
    "unread_sources",
    "update_index",
    "usual_rule",
    "with_axes",
]
