import signal

import pytest
import redis
import sqlalchemy

from tests.support.needs import missing


def test_each_database_starts_empty(postgres_server):
    for _ in range(2):
        engine = sqlalchemy.create_engine(postgres_server.create_database())
        with engine.begin() as connection:
            assert sqlalchemy.inspect(connection).get_table_names() == []
            connection.exec_driver_sql("CREATE TABLE wells (name text)")
        engine.dispose()


def test_a_killed_redis_comes_back_empty_at_the_same_address(redis_server, redis_url):
    redis.Redis.from_url(redis_url).set("queued", 1)
    redis_server.stop(signal.SIGKILL)
    redis_server.start()
    assert redis.Redis.from_url(redis_url).keys() == []


@pytest.mark.parametrize(("value", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_a_missing_thing_skips_unless_skips_are_forbidden(monkeypatch, value, outcome):
    monkeypatch.setenv("FIELDPLAN_TEST_NO_SKIPS", value)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="no Flow") as raised:
        missing("no Flow")
    assert raised.type is outcome.Exception
