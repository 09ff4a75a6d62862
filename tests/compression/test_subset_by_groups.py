"""The way to a subset that cannot run out of candidates. `compress` needs it only now and then."""

import numpy as np
import pytest
from compression_helpers import assert_promise
from test_compress import REGIONS

from trunkquad import compress


@pytest.mark.parametrize("region", REGIONS)
def test_groups_alone_keep_the_promise(region, monkeypatch):
    nothing = np.empty(0, int), np.empty(0)
    monkeypatch.setattr("trunkquad.compression._subset._from_sample", lambda *_: nothing)
    *rule, _ = REGIONS[region]()
    assert_promise(rule, compress(*rule, "hex", 3), "hex", 3)
