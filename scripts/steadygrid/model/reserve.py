"""Spinning reserve: the report's (9)."""

from steadygrid.model.window import Role, Window


def add_spinning_reserve(window: Window) -> None:
    shortfall = window.slack("reserve_shortfall")
    window.require("spinning_reserve", sum(window.spinning, shortfall) >= 0, Role.LAZY | Role.RELAXED)
