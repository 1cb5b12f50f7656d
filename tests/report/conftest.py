from tests.support.command_fixtures import folder, hs027, hs071, ipopt, pounce  # noqa: F401
