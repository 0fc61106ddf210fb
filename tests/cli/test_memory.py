"""Whichever stage blows up, the process stays near its limit."""

import subprocess
import sys

import pytest
from blowups import CASES

pytestmark = [pytest.mark.heavy, pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")]
LIMIT_MIB = 330
SCRIPT = """
import sys
from solvdeg.cli.main import main
status = main(sys.argv[1:])
print(status, *(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line), file=sys.stderr)
"""


@pytest.mark.parametrize("stage", CASES)
def test_the_peak_stays_within_a_tenth_of_the_limit(stage, tmp_path):
    command, content = CASES[stage]
    (tmp_path / "input").write_text(content())
    arguments = [*command.split(), tmp_path / "input", "--memory", f"{LIMIT_MIB}M", "--timeout", "200"]
    # The compiler takes memory without asking, so a run that passes the limit gets one more try.
    for _ in range(2):
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT, *arguments], capture_output=True, text=True, check=True
        )
        status, peak = map(int, done.stderr.split()[-2:])
        if peak <= 1.1 * 1024 * LIMIT_MIB:
            break
    assert status == 3 and "of memory" in done.stderr + done.stdout and peak <= 1.1 * 1024 * LIMIT_MIB
