"""The page. What must answer at once, as hovering must, is in the scripts of `static`."""

from .page import add_routes

__all__ = ["add_routes"]
