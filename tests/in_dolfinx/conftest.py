"""These tests need DOLFINx, which `.ci/run` installs from conda-forge."""

import pytest


@pytest.fixture(scope="session")
def jit_options(tmp_path_factory):
    return {"cache_dir": tmp_path_factory.mktemp("jit"), "cffi_extra_compile_args": ["-O0"]}


@pytest.fixture(scope="session")
def assemble(jit_options):
    from dolfinx import fem

    def tensor(form, dtype=float, **options):
        compiled = fem.form(form, dtype=dtype, jit_options=jit_options, **options)
        if compiled.rank == 2:
            return fem.assemble_matrix(compiled).to_dense()
        if compiled.rank == 1:
            return fem.assemble_vector(compiled).array
        return fem.assemble_scalar(compiled)

    return tensor
