"""The gateway's connections to lakeFS: used again, closed at any moment, and over TLS."""

import random
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.people import WRITER, Person, begin, connect, send
from gateway.stand_in import KEY, stand_in_server
from servers import gateway_settings, weir_server

READ = "/api/v1/repositories/sales/refs/main/objects?path="


def read(connection, person, path, method="GET"):
    connection.request(method, READ + path, headers=person.basic)
    response = connection.getresponse()
    return response.status, response.read()


def test_one_connection_serves_answers_of_every_size(ann, upstream):
    upstream.objects |= {"sales/main/empty": b"", "sales/main/large": bytes(3_000_000)}
    connection = connect(ann.url)
    for _ in range(5):
        for path in ("q1.csv", "empty", "large"):
            assert read(connection, ann, path) == (200, upstream.objects[f"sales/main/{path}"])
            assert read(connection, ann, path, "HEAD") == (200, b"")
    # The gateway's own listing of repositories may borrow it once.
    assert len({seen.port for seen in upstream.forwarded}) <= 2


def test_a_connection_that_lakefs_has_closed_is_not_used(ann, upstream, eventually):
    handlers, connection = [], connect(ann.url)
    upstream.override = lambda seen, handler: None if seen.is_look_up else handlers.append(handler)
    for _ in range(5):
        assert read(connection, ann, "q1.csv") == (200, b"q1")
        handlers[-1].connection.shutdown(socket.SHUT_RD)
        eventually(lambda: handlers[-1].connection.fileno() == -1)
    assert len({seen.port for seen in upstream.forwarded}) == len(upstream.forwarded) == 5


def test_nobody_gets_the_rest_of_an_answer_that_another_has_left(ann, upstream):
    dice = random.Random(3)
    objects = {f"f{number}": dice.randbytes(dice.choice([0, 10, 70_000, 1_000_000])) for number in range(12)}
    upstream.objects |= {f"sales/main/{path}": data for path, data in objects.items()}

    def read_or_leave(turn):
        path = f"f{turn % len(objects)}"
        connection = begin(ann.url, "GET", READ + path, ann.basic)
        wanted = 5 if turn % 5 < 2 else len(objects[path])
        assert connection.getresponse().read(wanted) == objects[path][:wanted]
        connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert len(list(pool.map(read_or_leave, range(240)))) == 240


def test_an_upload_that_lakefs_refuses_unread_gets_that_refusal(ann):
    for _ in range(10):
        target = "/api/v1/repositories/sales/branches/missing/objects?path=new"
        reply = send(ann.url, "POST", target, bytes(20_000_000), ann.basic)
        assert (reply.status, "no such branch" in reply.text) == (404, True)


@pytest.mark.parametrize("is_trusted", [True, False])
def test_lakefs_over_https_needs_a_certificate_that_is_trusted(tmp_path, is_trusted):
    def certificate(name):
        files = [str(tmp_path / f"{name}.{kind}") for kind in ("pem", "key")]
        extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
        command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={name}", *extensions]
        subprocess.run([*command, "-out", files[0], "-keyout", files[1]], check=True, capture_output=True)
        return files

    own, tls = certificate("lakefs"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*own)
    trusted = own[0] if is_trusted else certificate("other")[0]
    with (
        stand_in_server(tls) as upstream,
        weir_server(tmp_path, **gateway_settings(upstream.url, KEY), SSL_CERT_FILE=trusted) as weir,
    ):
        ann, data = Person.holding(weir, weir.gateway, WRITER), random.Random(4).randbytes(2_000_000)
        reply = ann.s3("PUT", "/sales/main/new", data)
        if is_trusted:
            assert (reply.status, ann.s3("GET", "/sales/main/new").body) == (200, data)
        else:
            assert (reply.status, reply.code) == (502, "UpstreamCertificate")
            assert upstream.seen == []
