"""The studio's questions as the tools of an MCP server on standard input and output."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from pounce._version import __version__
from pounce.core.extras import import_extra
from pounce.studio import queries
from pounce.studio.saved import SavedError

INSTRUCTIONS = (
    "Explains finished solves of POUNCE, a solver for nonlinear programs. Write a report with "
    "`pounce model.nl --json-output report.json --json-detail full`, and begin with `diagnose`."
)


def serve() -> None:
    import_extra("mcp.server.mcpserver", "mcp", "The MCP server")
    from mcp.server.mcpserver import MCPServer
    from mcp.server.mcpserver.exceptions import ToolError
    from mcp.types import ToolAnnotations

    def as_tool(query: Callable[..., dict[str, Any]]) -> Callable[..., dict[str, Any]]:
        @wraps(query)
        def tool(**arguments: Any) -> dict[str, Any]:
            try:
                return query(**arguments)
            except SavedError as error:
                raise ToolError(str(error)) from None

        return tool

    server = MCPServer("pounce-studio", instructions=INSTRUCTIONS, version=__version__, log_level="WARNING")
    for query in (queries.diagnose, queries.find_stalls, queries.restoration_windows, queries.compare):
        server.tool(annotations=ToolAnnotations(read_only_hint=True))(as_tool(query))
    server.run("stdio")
