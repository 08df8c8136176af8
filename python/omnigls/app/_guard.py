"""What stands before the server: no request or socket passes without the token, or from elsewhere.

The link carries the token, and the answer to it sets a cookie, which the page's own requests and
its socket then carry. The Host is checked against a name that is made to lead here (DNS rebinding),
and the Origin against other pages, those on other ports of this computer included.
"""

from __future__ import annotations

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ._saving import LIMIT

# Vue compiles its templates in the browser, which needs the two that are called unsafe.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; connect-src 'self' ws://{host}; object-src 'none'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_LARGEST_BODY = LIMIT * 3 // 2  # since files travel in base64


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self._token, self._cookie = app, token, f"omnigls-{port}"
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if refusal := self._refusal(request):
            if scope["type"] == "websocket":  # which the server answers with 403
                return await send({"type": "websocket.close", "code": 1008})
            return await refusal(scope, receive, send)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._add_headers(MutableHeaders(scope=message), request)
            await send(message)

        await self.app(scope, receive, with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        headers = request.headers
        host = headers.get("host", "")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("omnigls serves only its own page, on this computer.", 403)
        given = (request.query_params.get("token"), request.cookies.get(self._cookie))
        if not any(map(self._is_token, given)):
            return PlainTextResponse(
                "Open the link that `omnigls app` printed, with its token.", 401
            )
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(headers.get("content-length", 0)) > _LARGEST_BODY:
            return PlainTextResponse(f"An upload holds at most {LIMIT // 10**6} MB.", 413)
        return None

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())

    def _add_headers(self, headers: MutableHeaders, request: HTTPConnection) -> None:
        headers["content-security-policy"] = _POLICY.format(host=request.headers["host"])
        headers["referrer-policy"], headers["x-content-type-options"] = "same-origin", "nosniff"
        if self._is_token(request.query_params.get("token")):
            cookie = f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/"
            headers.append("set-cookie", cookie)
