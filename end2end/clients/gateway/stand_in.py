"""A stand-in for a single-user lakeFS that records all it is sent, and reads requests as leniently as lakeFS does."""

import base64
import hashlib
import json
import re
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qsl, unquote
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from botocore.auth import S3SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials

from servers import Key

KEY = Key("AKIAJLAKEFSOWNKEYQQQ", "the-secret-of-the-one-lakefs-user")
REPOSITORIES = ["ads", "other", "payroll", "sales", "sales-eu", "zoo"]

Answer = tuple[int, Any] | tuple[int, Any, dict[str, str]]


@dataclass
class Seen:
    method: str
    target: str
    headers: Message
    #: The port that it came from, which tells connections apart.
    port: int
    body: bytes = b""
    is_whole: bool = False

    @property
    def is_s3(self) -> bool:
        return self.headers.get("authorization", "").startswith("AWS")

    @property
    def path(self) -> str:
        once = unquote(self.target.partition("?")[0])
        return once if self.is_s3 else unquote(once).removeprefix("/api/v1")

    @property
    def query(self) -> dict[str, str]:
        return dict(reversed(parse_qsl(self.target.partition("?")[2], keep_blank_values=True)))

    @property
    def json(self) -> Any:
        return json.loads(self.body)

    @property
    def has_key(self) -> bool:
        given = self.headers.get("authorization", "")
        if not self.is_s3:
            return given == "Basic " + base64.b64encode(":".join(KEY).encode()).decode()
        names = given.split("SignedHeaders=")[1].split(",")[0].split(";")
        request = AWSRequest(self.method, f"http://host{self.target}", {name: self.headers[name] for name in names})
        request.context["timestamp"] = self.headers["x-amz-date"]
        signer = S3SigV4Auth(Credentials(*KEY), "s3", "us-east-1")
        signature = signer.signature(signer.string_to_sign(request, signer.canonical_request(request)), request)
        return f"Credential={KEY.id}/" in given and given.endswith(signature)

    @property
    def is_look_up(self) -> bool:
        """Whether it is of a kind that the gateway asks on its own account."""
        about_hooks = "_lakefs_actions/" in (self.query.get("prefix"), self.query.get("path", "")[:16])
        about_a_commit = self.path.endswith("~0/objects/stat")
        is_plain = re.fullmatch(r"/repositories(/[^/]+(/(pulls|commits)/[^/]+)?)?", self.path)
        return self.method == "GET" and not self.is_s3 and bool(about_hooks or about_a_commit or is_plain)


@dataclass
class StandIn:
    url: str = ""
    seen: list[Seen] = field(default_factory=list)
    #: By `REPOSITORY/REF/PATH`.
    objects: dict[str, bytes] = field(default_factory=dict)
    parts: dict[int, bytes] = field(default_factory=dict)
    #: May answer in the stand-in's place.
    override: Callable[[Seen, BaseHTTPRequestHandler], Answer | None] = lambda *_: None
    #: The path of a branch that does not exist. An upload there is refused unread, and its connection closed.
    missing_branch: str = "/repositories/sales/branches/missing/"

    @property
    def forwarded(self) -> list[Seen]:
        return [seen for seen in self.seen if not seen.is_look_up]

    def answer(self, seen: Seen) -> Answer:
        if not seen.is_s3 and not seen.target.startswith("/api/"):
            return 200, b"<title>lakeFS</title>", {"content-type": "text/html"}
        if seen.path in ("/healthcheck", "/setup_lakefs"):
            return (204, b"") if seen.path == "/healthcheck" else (200, {"state": "initialized"})
        if not seen.has_key:
            return 401, {"message": "error authenticating request"}
        return self.answer_s3(seen) if seen.is_s3 else self.answer_rest(seen)

    def answer_rest(self, seen: Seen) -> Answer:
        query, path = seen.query, seen.query.get("path")
        match seen.method, seen.path.split("/")[1:]:
            case "GET", ["repositories"]:
                names = [name for name in REPOSITORIES if name.startswith(query.get("prefix", ""))]
                names = [name for name in names if name > query.get("after", "") and query.get("search", "") in name]
                # Short pages, so that the gateway has to turn them.
                return 200, page([repository(name) for name in names[:2]], names[1] if names[2:] else "")
            case "GET", ["repositories", name]:
                return (200, repository(name)) if name in REPOSITORIES else (404, {"message": "not found"})
            case "GET", ["repositories", _, "pulls", number]:
                return 200, {"source_branch": "dev", "destination_branch": number}
            case "GET", ["repositories", _, "commits", ref]:
                return 200, {"id": ref.removesuffix("~0") + "~0", "metadata": {"ticket": "7", "weir.user": "bob"}}
            case "GET", ["repositories", name, "refs", ref, "objects", "ls"]:
                start = f"{name}/{ref.replace('~0', '')}/"
                keys = [key for key in sorted(self.objects) if key.startswith(start + query.get("prefix", ""))]
                return 200, page([self.stat(key, query.get("presign") == "true") for key in keys])
            case "GET" | "HEAD", ["repositories", name, "refs", ref, "objects", *rest]:
                key = f"{name}/{ref.replace('~0', '')}/{path}"
                if key not in self.objects:
                    return 404, {"message": "not found"}
                return (200, self.stat(key)) if rest else self.content(key)
            case "POST", ["repositories", name, "branches", branch, "objects"]:
                self.objects[f"{name}/{branch}/{path}"] = uploaded(seen)
                return 201, self.stat(f"{name}/{branch}/{path}")
            case "GET", ["repositories", name, "branches", _, "staging", "backing"]:
                return 200, {"physical_address": f"s3://lake/{name}/data/{len(self.seen)},SIGNATURE"}
            case "POST", ["repositories", name, "branches", _, "staging", "pmpu"]:
                return 201, {"upload_id": "up+load/1", "physical_address": f"s3://lake/{name}/data/{len(self.seen)}"}
            case "POST", ["repositories", _, "gc", "prepare_commits"]:
                return 201, {"run_id": "1", "gc_commits_presigned_url": "https://lake.example.com/signed"}
        return 200, {}

    def answer_s3(self, seen: Seen) -> Answer:
        key, query = seen.path[1:], seen.query
        if not key:
            buckets = "".join(f"<Bucket><Name>{name}</Name></Bucket>" for name in REPOSITORIES)
            return 200, f"<ListAllMyBucketsResult><Buckets>{buckets}</Buckets></ListAllMyBucketsResult>".encode()
        if "delete" in query:
            keys = deleted_keys(seen)
            self.objects = {name: data for name, data in self.objects.items() if name.partition("/")[2] not in keys}
            entries = "".join(f"<Deleted><Key>{escape(name)}</Key></Deleted>" for name in keys)
            return 200, f"<DeleteResult>{entries}</DeleteResult>".encode()
        if "uploads" in query:
            upload = "<Key>big</Key><UploadId>upload-1</UploadId>"
            listed = upload if seen.method == "POST" else f"<Upload>{upload}</Upload>"
            return 200, f"<Result>{listed}</Result>".encode()
        if "/" not in key:
            return (200, b"<ListBucketResult/>") if key in REPOSITORIES else (404, b"")
        match seen.method:
            case "PUT" if "uploadId" in query:
                self.parts[int(query["partNumber"])] = seen.body
            case "PUT" if "x-amz-copy-source" in seen.headers:
                self.objects[key] = self.objects.get(copy_source(seen), b"")
                return 200, b"<CopyObjectResult><ETag>x</ETag></CopyObjectResult>"
            case "PUT":
                self.objects[key] = seen.body
            case "POST":
                numbers = [int(one.text or "") for one in ElementTree.fromstring(seen.body).iter("PartNumber")]
                self.objects[key] = b"".join(self.parts[number] for number in numbers)
                return 200, f"<Result><Location>{self.url}/{key}</Location></Result>".encode()
            case "DELETE":
                self.objects.pop(key, None)
                return 204, b""
            case _ if key not in self.objects:
                return 404, b"<Error><Code>NoSuchKey</Code></Error>"
            case _ if wanted := re.fullmatch(r"bytes=(\d+)-(\d*)", seen.headers.get("range", "")):
                return 206, self.objects[key][int(wanted[1]) : int(wanted[2]) + 1 if wanted[2] else None]
            case _:
                return self.content(key)
        return 200, b"", {"etag": '"x"'}

    def content(self, key: str) -> Answer:
        return 200, self.objects[key], {"etag": f'"{self.stat(key)["checksum"]}"', "content-type": "text/html"}

    def stat(self, key: str, is_presigned: bool = False) -> dict[str, Any]:
        address = (
            f"https://lake.example.com/signed/{key}" if is_presigned else f"s3://lake/{self.objects[key].hex()[-60:]}"
        )
        fields = {"path": key.split("/", 2)[2], "path_type": "object", "physical_address": address, "mtime": 0}
        return {**fields, "checksum": hashlib.md5(self.objects[key]).hexdigest()}


def repository(name: str) -> dict[str, Any]:
    fields = {"id": name, "creation_date": 0, "default_branch": "main", "storage_namespace": f"s3://lake/{name}"}
    return {**fields, "read_only": name == "zoo"}


def page(results: list[Any], next_offset: str = "") -> dict[str, Any]:
    counts = {"results": len(results), "max_per_page": 1000}
    return {"pagination": {"has_more": bool(next_offset), "next_offset": next_offset, **counts}, "results": results}


def uploaded(seen: Seen) -> bytes:
    if seen.headers.get_content_type() != "multipart/form-data":
        return seen.body
    return seen.body.partition(b"\r\n\r\n")[2].removesuffix(f"\r\n--{seen.headers.get_boundary()}--\r\n".encode())


def deleted_keys(seen: Seen) -> list[str]:
    objects = ElementTree.fromstring(seen.body).findall("{*}Object")
    return [(one.findall("{*}Key")[-1].text or "").removeprefix("/").partition("\n")[0] for one in objects]


def copy_source(seen: Seen) -> str:
    return unquote(seen.headers["x-amz-copy-source"].replace("+", " ")).lstrip("/")


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    stand_in: StandIn

    def serve(self) -> None:
        # The standard library tidies `self.path`.
        seen = Seen(self.command, self.requestline.split()[1], self.headers, self.client_address[1])
        self.stand_in.seen.append(seen)
        if seen.method == "POST" and seen.path.startswith(self.stand_in.missing_branch):
            self.send_error(404, explain="no such branch")
            return
        self.read_body(seen)
        if not seen.is_whole:
            self.close_connection = True
            return
        status, body, *headers = self.stand_in.override(seen, self) or self.stand_in.answer(seen)
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        usual = {"content-type": "application/xml" if seen.is_s3 else "application/json", "set-cookie": "admin=1"}
        self.send_response(status)
        for name, value in (usual | {"content-length": str(len(content))} | dict(*headers)).items():
            self.send_header(name, value)
        self.send_header("x-answers", str(id(seen)))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = do_PATCH = serve

    def read_body(self, seen: Seen) -> None:
        if "transfer-encoding" not in self.headers:
            length = int(self.headers.get("content-length", 0))
            seen.body = self.rfile.read(length)
            seen.is_whole = len(seen.body) == length
            return
        chunks = []
        while (line := self.rfile.readline()) and not seen.is_whole:
            chunks.append(self.rfile.read(int(line, 16)))
            if self.rfile.readline() and not chunks[-1]:
                seen.body, seen.is_whole = b"".join(chunks), True
                return

    def log_message(self, *_: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def handle_error(self, *_: Any) -> None:
        """A connection that the gateway cuts is part of the tests. A fault here shows as a 502."""


@contextmanager
def stand_in_server(tls: ssl.SSLContext | None = None) -> Iterator[StandIn]:
    stand_in = StandIn()
    with Server(("127.0.0.1", 0), type("Bound", (Handler,), {"stand_in": stand_in})) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        stand_in.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield stand_in
        finally:
            server.shutdown()
