"""Every figure, with its caption."""

from typing import Any

CHARTS: dict[str, Any] = {}
