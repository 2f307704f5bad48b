"""How --help is laid out."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


class _Switches:
    """A switch takes no value, so it is shown with no type."""

    def get_params(self, ctx: Any) -> list[Any]:
        params: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for each in params:
            if getattr(each, "is_flag", False):
                each.metavar = ""
        return params


class Command(_Switches, TyperCommand):
    pass


class Commands(_Switches, TyperGroup):
    pass
