"""Run where only the base package is installed: it must be whole, and need nothing else."""

import shutil
import subprocess
import sys
import sysconfig
from importlib import resources, util
from pathlib import Path

import trunkquad

package = resources.files("trunkquad")
assert Path(trunkquad.__file__).is_relative_to(sys.prefix)
assert (package / "py.typed").is_file()
assert (package / "schema" / "rule.schema.json").is_file()
assert not any(map(util.find_spec, ["jax", "schema", "catalogue", "api"]))

rule = trunkquad.rule("hex", 4)
assert not rule.is_gauss
assert trunkquad.verify(rule)
assert "60 digits" in trunkquad.export("quad", 3, digits=60)
assert len(trunkquad.compress(rule.points, rule.weights, "hex", total_degree=2)[1]) <= 10

script = shutil.which("trunkquad", path=sysconfig.get_path("scripts"))
command = [script, "generate", "quad", "3", "--out", "a.json"]
refusal = subprocess.run(command, capture_output=True, text=True, check=False)
assert refusal.returncode == 2
assert "trunkquad[generate]" in refusal.stderr
print("the install works")
