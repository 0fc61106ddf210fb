"""The generated search of each tier, against truth tables."""

import pytest
from arm_host import running
from searches import check_scanner

from solvdeg.engine.cpu import scan
from solvdeg.engine.cpu.kernels.tiers import TIERS, supported_tiers

# Kept variables, rows, degree and searched variables.
SHAPES = [(0, 5, 2, 14), (0, 3, 7, 12), (0, 2, 1, 3), (1, 5, 2, 12), (4, 9, 3, 14), (7, 12, 5, 13)]


@pytest.mark.parametrize("tier", supported_tiers(), ids=lambda tier: tier.name)
@pytest.mark.parametrize("shape", SHAPES)
def test_survivors(tier, shape):
    check_scanner(scan.CpuScanner(tier, *shape))


@pytest.mark.arm
@pytest.mark.parametrize("shape", SHAPES)
def test_survivors_on_aarch64(shape, tmp_path, monkeypatch):
    tier = next(tier for tier in TIERS if tier.name == "neon")
    with running(scan.scan_module(tier, shape[0], shape[2]), tier, tmp_path) as guest:

        def run(arrays, *numbers):
            copies = [guest.put(array) for array in arrays]
            count = guest.call("scan", *(address for address, _ in copies), *numbers)
            for array, (_, copy) in zip(arrays, copies, strict=True):
                array[...] = copy
            return count

        monkeypatch.setattr(scan, "_compiled", lambda *_: run)
        check_scanner(scan.CpuScanner(tier, *shape))
