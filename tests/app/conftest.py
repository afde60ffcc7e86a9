import pytest
from workbench import served


@pytest.fixture(scope="session")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="session")
def address(server_folder):
    with served(server_folder) as (address, _):
        yield address
