import psutil
import pytest
from workbench import served, workers_of


@pytest.fixture(autouse=True)
def _not_the_users_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IONFIT_WORKBENCH", str(tmp_path / "workbench"))


@pytest.fixture(scope="session")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="session")
def server(server_folder):
    """The address and the process of one server, which must leave no worker behind."""
    with served(server_folder) as (address, started):
        process = psutil.Process(started.pid)
        yield address, process
        workers = workers_of(process)
    assert workers
    assert not any(each.is_running() for each in workers)


@pytest.fixture(scope="session")
def address(server):
    return server[0]
