import pytest

from tests.portfolio.job.desk import COMMANDS, STORES, Desk


@pytest.fixture(params=[(c, s) for c in COMMANDS for s in STORES], ids=" ".join)
def desk(request, tmp_path):
    """Each command, with each store."""
    command, store = request.param
    return Desk(command, tmp_path / store)
