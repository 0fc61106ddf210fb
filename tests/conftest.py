import pytest
from hypothesis import settings

from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.elimination import layers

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
