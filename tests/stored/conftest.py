from tests.support.command_fixtures import folder, pounce  # noqa: F401
