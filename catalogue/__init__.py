"""The rule files: looking rules up, products, and storing. For users, `trunkquad.rule`."""

from ._entries import (
    SHIPPED,
    Entry,
    Folder,
    Index,
    all_entries,
    entry_at,
    file_name,
    folder_of,
    folders_of,
    request_name,
    update_index,
)
from ._exactness import exact_mask
from ._factoring import SPLIT_TOLERANCE, as_gauss, restricted, split
from ._gauss import Gauss, gauss_rows
from ._lookup import best_parts, best_product, lookup, rule_on, unchecked_lookup, with_axes
from ._products import Factor, gauss_rule, product_rule, product_text
from ._published import is_record, published_rules, record_caveat, unread_sources, usual_rule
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
