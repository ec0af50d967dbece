"""However a URL is mistyped, no message repeats its password."""

import socket
import traceback

import pytest
from sqlalchemy import make_url

import linefishdb
from linefishdb._store.location import locate

SECRET = "Zq7hunter"


@pytest.fixture
def closed_port():
    """An address of our own, at which nothing answers."""
    pytest.importorskip("psycopg")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def refusal(action, *arguments):
    with pytest.raises(linefishdb.LinefishError) as caught:
        action(*arguments)
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://ann:{0}@x@server/fish",
        "postgresql://ann:x@{0}@server/fish",
        "postgresql://ann:{0}/fish",
        "postgresql://ann:{0}@server:port/fish",
        "postgresql:/ann:{0}@server/fish",
        "postgresql//ann:{0}@server/fish",
        "ann:{0}@server/fish",
        "mysql://ann:{0}@server/fish",
        "sqlite://ann:{0}@server/fish",
        "host=server user=ann password={0}",
        "postgresql://server/fish&password={0}",
        "postgresql://server/fish?password=x@{0}",
    ],
)
def test_a_mistyped_url_is_refused_and_not_repeated(form):
    assert SECRET not in refusal(locate, form.format(SECRET))


@pytest.mark.parametrize("form", ["ann:{}@server:1/fish", "ann@server:1/fish?password={}"])
def test_a_database_is_named_without_its_password(form):
    location = locate(f"postgres://{form.format(SECRET)}")
    assert location.label == "postgresql://ann@server:1/fish"
    assert SECRET not in repr(location)


@pytest.mark.parametrize("path", [r"C:\Users\ann@work\fish.db", "data/fish @ sea.db", "50%.db"])
def test_an_odd_path_is_still_a_file(path):
    assert locate(path).is_sqlite


@pytest.mark.parametrize(
    "form", ["ann:{0}@{1}/fish", "ann@{1}/fish?password={0}", "ann@{1}/fish?password=x&{0}=y"]
)
def test_a_failed_connection_gives_no_password_even_in_its_traceback(form, closed_port):
    url = f"postgresql://{form.format(SECRET, closed_port)}"
    for action in (linefishdb.open, linefishdb.create, linefishdb.upgrade):
        said = refusal(action, url)
        assert closed_port in said
        assert SECRET not in said


def test_a_url_given_in_place_of_a_dump_is_not_repeated(memory, closed_port):
    url = f"postgresql://ann:{SECRET}@{closed_port}/fish"
    assert SECRET not in refusal(memory.dump, url)
    assert SECRET not in refusal(linefishdb.restore, url, ":memory:")


def test_the_servers_own_refusal_gives_no_password(new_url, shell):
    url = make_url(new_url("postgres"))
    url = url.set(database=f"{url.database}_absent", password=SECRET)
    said = shell(url.render_as_string(hide_password=False))("stocks", exit_code=1).output
    assert url.database in said
    assert SECRET not in said
