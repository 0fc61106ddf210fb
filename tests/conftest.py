from mmap import PAGESIZE

import pytest
from hypothesis import settings

from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.elimination import layers
from solvdeg.engine.runtime import paging

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def narrow_panels(monkeypatch):
    """Reduce a few rows at a time, so that even tiny systems take combinations, and many layers."""

    def choose(rows):
        original = CpuBackend.__init__

        def initialize(self, *arguments):
            original(self, *arguments)
            self.panel_rows = rows

        monkeypatch.setattr(CpuBackend, "__init__", initialize)
        monkeypatch.setattr(layers, "JOINED_RANK", rows)
        monkeypatch.setattr(layers, "JOINED_BIT_RANK", rows)

    return choose


@pytest.fixture
def tiny_pages(monkeypatch):
    """The pagers that a test makes. Every page that nobody holds is dropped whenever one is held."""
    made, initialize, hold = [], paging.Pager.__init__, paging.Region.hold

    def tiny(self, *arguments):
        initialize(self, *arguments)
        self.page_bytes, self.window_bytes, self.large_bytes = PAGESIZE, 4 * PAGESIZE, 4 * PAGESIZE
        self.free_bytes = 16 * PAGESIZE
        made.append(self)

    def after_dropping(self, *arguments):
        hold(self, *arguments)
        self.pager.release(1 << 60)

    monkeypatch.setattr(paging.Pager, "__init__", tiny)
    monkeypatch.setattr(paging.Region, "hold", after_dropping)
    return made
