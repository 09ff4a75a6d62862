"""Turn a rule of thousands of points, such as a cut cell's, into one of a few dozen.

`_compress` has the public function for one cell. It asks `_moving` and then `_subset` for rules,
and returns the first one that `_check` accepts. Both fit the sums of the basis in `_legendre`,
which `_sampling` makes orthonormal on the given points. `_mesh` shares many cells among processes.
`_reading` opens the files of the command `compress`, which are `_archives` or `_tables`.
"""

from ._arguments import exponents_of
from ._compress import compress
from ._mesh import compress_cells
from ._reading import read_cells
