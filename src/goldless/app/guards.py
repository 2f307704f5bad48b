"""What a request must show before the application sees it, and what every answer tells the browser.

Any web site that the user has open can send requests to a loopback port, and by rebinding its own name can read the
answers. Origin stops the first, and Host the second.
"""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOAD_PATH = "/api/uploads"
UPLOAD_BYTES = 50_000_000
FORM_BYTES = 1_000_000
TOO_LARGE = f"The file is larger than {UPLOAD_BYTES // 10**6} MB. Keep only the columns that you need, or use counts."

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
_ALWAYS = {
    "cache-control": "no-store",  # or the browser's cache would keep the data
    "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


class Guards:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _ALWAYS.items():
                    headers.setdefault(name, value)
            await send(message)

        if refusal := _refusal(scope["method"], scope["path"], Headers(scope=scope)):
            status, message = refusal
            await JSONResponse({"errors": {"": message}}, status)(scope, receive, with_headers)
        else:
            await self.app(scope, receive, with_headers)


def _refusal(method: str, path: str, headers: Headers) -> tuple[int, str] | None:
    host = headers.get("host", "")
    if not _LOOPBACK.fullmatch(host):
        return 403, "goldless answers only at the address that it printed when it started."
    own, reads = f"http://{host}", method in ("GET", "HEAD")
    # Browsers leave Origin off a plain GET, which changes nothing here.
    if headers.get("origin", own if reads else "") != own:
        return 403, "goldless answers only its own page."
    if path != "/" and headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        return 403, "goldless answers only its own page."
    if "transfer-encoding" in headers:  # a body of unstated length could not be refused before it is read
        return 411, "The request must state its length."
    length = int(headers.get("content-length", 0))
    if path == UPLOAD_PATH:
        return (413, TOO_LARGE) if length > UPLOAD_BYTES else None
    return (413, "The form is too large. Use a study file.") if length > FORM_BYTES else None
