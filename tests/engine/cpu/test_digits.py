import pytest
from contract import BackendContract
from samples import OTHER_FIELDS

from solvdeg.engine.cpu.digits import DigitBackend
from solvdeg.engine.elimination.echelon import echelon


class TestDigits(BackendContract):
    @pytest.fixture(params=[OTHER_FIELDS[k] for k in (0, 2, 6)], ids=lambda field: str(field)[:20])
    def backend(self, request):
        return DigitBackend(request.param)

    def test_random_follows_its_formula(self, backend):
        """No GPU has these fields, so there is no formula to share."""
        first, again, other = (backend.download(backend.random(9, 70, seed)).tolist() for seed in (1, 1, 2))
        assert first == again != other and max(map(max, first)) > backend.field.order // 2
        assert echelon(backend, backend.random(9, 70, 1)).rank == 9
