"""omnigls in the browser. Start it with ``omnigls app``; it has no interface for programs.

The page (`_screen`) edits a `Project`, whose settings are the options of the commands. Other
processes (`_work`) run it through the commands' own parsers and analyses, so the two front ends
cannot disagree.
"""

__all__: list[str] = []


def serve(port: int, open_browser: bool) -> None:
    """Until it is interrupted. The workers import this package too, and need no server."""
    from ._server import run

    run(port, open_browser)
