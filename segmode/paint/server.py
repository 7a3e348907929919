"""The web server behind the page. It answers only the browser that was given its address."""

import hmac
import json
import secrets
from collections.abc import Callable, Iterable
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from werkzeug.exceptions import BadRequest, Forbidden, HTTPException, LengthRequired, NotFound
from werkzeug.routing import Map, Rule
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.wrappers import Request, Response

from segmode._runtime.notices import gather_notices
from segmode._text import printable
from segmode.errors import SegmodeError
from segmode.paint.session import Session

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIEnvironment

MAX_REQUEST_BYTES = 1 << 20  # A stroke of this size has about 60,000 points.
_LOOPBACK = "127.0.0.1"
_FILES = {"index.html": "text/html", "page.css": "text/css"} | dict.fromkeys(
    ("page.js", "viewport.js"), "text/javascript"
)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Images are asked for by their number, so no request can name a file.
_ROUTES = Map(
    [
        Rule("/", endpoint="file", methods=["GET"], defaults={"name": "index.html"}),
        Rule("/<name>", endpoint="file", methods=["GET"]),
        Rule("/images", endpoint="images", methods=["GET"]),
        Rule("/images/<int:index>/<any(state,image,strokes,result):name>", endpoint="read", methods=["GET"]),
        Rule("/images/<int:index>/<any(stroke,undo,redo,classes,save):name>", endpoint="change", methods=["POST"]),
    ],
    redirect_defaults=False,
    merge_slashes=False,
)  # fmt: skip


class _QuietHandler(WSGIRequestHandler):
    def log(self, *_: object) -> None:
        """Log nothing, because each address holds the token."""


class Server:
    """Listens on a free port of the loopback interface from the moment that it is created."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._token = secrets.token_urlsafe(24)
        self._http = make_server(_LOOPBACK, 0, self, threaded=True, request_handler=_QuietHandler)
        self._host = f"{_LOOPBACK}:{self._http.port}"
        self.url = f"http://{self._host}/{self._token}/"

    def serve(self) -> None:
        """Answer requests until Ctrl-C is pressed or another thread calls `stop`."""
        self._http.serve_forever(poll_interval=0.1)

    def stop(self) -> None:
        self._http.shutdown()

    def __call__(self, environ: "WSGIEnvironment", start: "StartResponse") -> Iterable[bytes]:
        request = Request(environ)
        request.max_content_length = MAX_REQUEST_BYTES
        try:
            response = self._answer(request, self._admit(request))
        except HTTPException as error:
            response = _json({"error": error.description}, error.code or 400)
        except SegmodeError as error:
            response = _json({"error": str(error)}, 422)
        except Exception as error:  # The strokes are still in memory, so the server must go on.
            cause = f"segmode failed unexpectedly ({printable(repr(error))}); please report it"
            response = _json({"error": cause}, 500)
        response.headers.update(_HEADERS)
        return response(environ, start)

    def _admit(self, request: Request) -> str:
        """Return the path after the token, or refuse the request.

        The token keeps out other programs. The Host header keeps out a site that points its own
        name at this machine, and the Origin header keeps out the scripts of other sites.
        """
        token, _, path = request.path[1:].partition("/")
        origin = request.headers.get("Origin")
        if not (
            hmac.compare_digest(token.encode(), self._token.encode())
            and request.headers.get("Host") == self._host
            # Browsers leave the origin out when a page only reads from its own server.
            and (origin == f"http://{self._host}" or (origin is None and request.method == "GET"))
        ):
            raise Forbidden("this address is not valid; open the one that segment-image printed")
        return f"/{path}"

    def _answer(self, request: Request, path: str) -> Response:
        endpoint, values = _ROUTES.bind(self._host).match(path, request.method)
        if endpoint == "images":
            return _json([printable(item.name) for item in self._session.items])
        if endpoint == "file" and (name := values["name"]) in _FILES:
            content = files(__package__).joinpath("page", name).read_bytes()
            return Response(content, mimetype=_FILES[name])
        if endpoint == "file" or values["index"] >= len(self._session.items):
            raise NotFound
        with gather_notices():  # Those that matter are kept with the image or the result.
            if endpoint == "read":
                return self._read(**values)
            return self._change(_fields(request), **values)

    def _read(self, index: int, name: str) -> Response:
        if name == "image":
            content, media_type = self._session.image(index)
            return Response(content, mimetype=media_type)
        if name == "strokes":
            return Response(self._session.strokes_layer(index), mimetype="image/png")
        return _json(
            self._session.preview(index) if name == "result" else self._session.state(index)
        )

    def _change(self, fields: dict[str, Any], index: int, name: str) -> Response:
        session = self._session
        actions: dict[str, Callable[[], dict[str, Any] | None]] = {
            "stroke": lambda: session.add_stroke(index, fields),
            "undo": lambda: session.undo(index),
            "redo": lambda: session.redo(index),
            "classes": lambda: session.set_classes(fields),
            "save": session.save,
        }
        report = actions[name]() or {}
        return _json(session.state(index) | report)


def _fields(request: Request) -> dict[str, Any]:
    if request.content_length is None:  # Such a body would be cut off at the cap without an error.
        raise LengthRequired
    try:
        fields = request.get_json(silent=True)
    except RecursionError:
        fields = None
    if not isinstance(fields, dict):
        raise BadRequest("the request is not a JSON object; reload the page")
    return fields


def _json(value: object, status: int = 200) -> Response:
    return Response(json.dumps(value), status, mimetype="application/json")
