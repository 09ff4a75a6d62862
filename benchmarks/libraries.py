"""Every rule of five libraries up to degree 20, printed into `verify -`."""

import json
import subprocess
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "tests"))

from helpers import COMMAND
from test_printed_rules import LIBRARIES, printed

for library in LIBRARIES:
    text = printed(library(20)).encode()
    done = subprocess.run([*COMMAND, "verify", "-", "--json"], input=text, capture_output=True)
    reports = json.loads(done.stdout)
    print(
        f"{library.__name__}: {sum(report['valid'] for report in reports)} of {len(reports)} valid"
    )
    for report in reports:
        if not report["valid"]:
            print(
                f"  {report['name']}, {report['status']}: {'; '.join(report['problems'])}",
                flush=True,
            )
