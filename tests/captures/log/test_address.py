import sys

import pytest
from in_process import dmrscope_here
from logs import capture_file, objects, site_frames, sql
from postgres import PASSWORD, USER, free_port, postgres

from dmrscope.captures.log import without_password
from dmrscope.captures.log.address import LogAddress


@pytest.mark.parametrize("password", ["plain", "12345", "a@b", "a/b?c#d", "a b", "a:b&c", "%s", "пароль"])
def test_a_password_is_read_and_hidden_though_it_is_not_escaped(password):
    url = f"postgresql://me:{password}@db.example:6432/dmr?sslmode=require"
    address = LogAddress.parse(url)
    wanted = {"user": "me", "password": password, "host": "db.example", "port": "6432", "dbname": "dmr"}
    assert wanted.items() <= address.server.items()
    assert address.name == without_password(url) == "postgresql://me@db.example:6432/dmr?sslmode=require"
    assert without_password(f"{url}: no such file") == f"{address.name}: no such file"
    assert password not in repr(address)


@pytest.mark.parametrize(
    "text, shown",
    [
        ("postgresql://h:5/d?password=a@b&user=me", "postgresql://h:5/d?user=me"),
        ("postgresql://h/d?user=me&password=a b: it is away", "postgresql://h/d?user=me: it is away"),
        ("host=h password=abc dbname=d", "host=h dbname=d"),
        ("rtl_tcp://pi:1234: lost; write to me@example.org", "rtl_tcp://pi:1234: lost; write to me@example.org"),
    ],
)
def test_other_places_of_a_password(text, shown):
    assert without_password(text) == shown


def test_no_output_has_the_password(tmp_path):
    url, source = postgres().new_url(), capture_file(tmp_path / "site.pcapng", frames=site_frames(until=2))
    raw = url.replace(url.split(":")[2].split("@")[0], PASSWORD)
    runs = [
        dmrscope_here("monitor", source, "--log", raw, "-T", "json"),
        *(dmrscope_here("report", raw, "-T", form) for form in ("text", "json", "html")),
        dmrscope_here("decode", url, "-w", tmp_path / "out.pcapng", "-Y", "dmr.call == 99 || dmr.call == 5"),
        dmrscope_here("calls", raw.replace("/log", "/absent"), status=1),
        dmrscope_here("calls", raw.replace(f":{postgres().port}", f":{free_port()}"), status=1),
        dmrscope_here("calls", raw.replace("w0rd", "w0rd-wrong"), status=1),
        dmrscope_here("calls", raw.replace("postgresql", "postgress"), status=1),
        dmrscope_here("calls", raw.replace("@127", "127"), status=2),
        dmrscope_here("calls", f"{raw}&nonsense=1", status=2),
        dmrscope_here("monitor", source, "--log", raw.replace("postgresql", "mysql"), status=2),
        dmrscope_here("monitor", raw, "--log", tmp_path / "other.db", status=2),
        dmrscope_here("fields", "--nonsense", raw, status=2),
        dmrscope_here(raw, status=2),
    ]
    for cause, done in zip(("does not exist", "cannot be reached", "authentication failed"), runs[5:], strict=False):
        assert cause in done.stderr
    stored = str(sql(url, "SELECT * FROM runs")), (tmp_path / "out.pcapng").read_text("latin-1")
    for text in (*(done.stdout + done.stderr for done in runs), *stored):
        assert "s3cr" not in text and "w0rd" not in text


def test_the_environment_and_a_socket_serve_as_in_libpq(tmp_path, monkeypatch):
    server, name = postgres(), LogAddress.parse(postgres().new_url()).server["dbname"]
    url = f"postgresql://{USER}@/{name}?host={server.folder}&port={server.port}"
    source = capture_file(tmp_path / "site.pcapng", frames=site_frames(until=2))
    monkeypatch.delenv("PGPASSWORD", raising=False)
    assert "give it in the variable PGPASSWORD" in dmrscope_here("calls", url, status=1).stderr
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert "it is empty" in dmrscope_here("calls", url, status=1).stderr
    dmrscope_here("monitor", source, "--log", url)
    assert objects("calls", url) == objects("calls", source) != []


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pg8000", None)
    done = dmrscope_here("calls", f"postgresql://127.0.0.1:{free_port()}/dmr", status=1)
    assert "dmrscope[postgresql]" in done.stderr and "pip install pg8000" in done.stderr


def test_a_server_without_tls_serves_by_default_but_not_where_tls_is_required(tmp_path):
    url = postgres().new_url().partition("?")[0]
    dmrscope_here("monitor", capture_file(tmp_path / "site.pcapng", frames=site_frames(until=2)), "--log", url)
    assert "1 call;" in dmrscope_here("calls", url).stderr
    assert "refuses SSL" in dmrscope_here("calls", f"{url}?sslmode=require", status=1).stderr
