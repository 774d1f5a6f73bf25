"""The administrator's memory limit holds against each way in which a role can give a value."""

import psycopg2
import pytest
from psycopg2 import errors

from stored import new_role, wait_until
from support import Cluster

LIMIT = "densecomm.memory_limit"
LOAD = "SELECT densecomm.url_host('http://example.org/')"
LARGE = "SELECT count(*) FROM densecomm.degrees('SELECT i, -i FROM generate_series(1, 200000) i')"


@pytest.fixture(scope="module")
def cluster():
    with Cluster({LIMIT: "1MB"}) as cluster:
        with cluster.connect() as admin:
            admin.run("CREATE EXTENSION densecomm")
        yield cluster


@pytest.fixture
def admin(cluster):
    with cluster.connect() as admin:
        yield admin


@pytest.fixture
def role(admin):
    return new_role(admin)


def limit_of(server, role, option=None, before=LOAD):
    with server.connect(user=role, options=f"-c {LIMIT}={option}" if option else "") as user:
        user.run(before)
        user.run(LOAD)
        return user.value(f"SHOW {LIMIT}")


@pytest.mark.parametrize("option, before", [
    ("4GB", LOAD), ("much", LOAD), ("1kB", LOAD), ("4GB", f"SET {LIMIT} = '3GB'"),
    ("4GB", f"{LOAD}; RESET {LIMIT}"), (None, f"SET {LIMIT} = '4GB'"),
    (None, f"SET {LIMIT} = '4GB'; BEGIN; SET LOCAL {LIMIT} = '64kB'; {LOAD}; COMMIT")])
def test_a_value_given_before_the_library_loads(cluster, role, option, before):
    assert limit_of(cluster, role, option, before) == "1MB"


def test_a_call_is_held_to_the_ceiling_unless_the_role_may_raise_it(admin, role):
    options = {"user": role, "options": f"-c {LIMIT}=4GB"}
    with admin.connect(**options) as user, pytest.raises(errors.ConfigurationLimitExceeded):
        user.run(LARGE)
    admin.run(f"GRANT SET ON PARAMETER {LIMIT} TO {role}")
    with admin.connect(**options) as user:
        assert user.value(LARGE) == 400000
        user.run(f"ALTER ROLE {role} SET {LIMIT} = '2GB'")
    assert limit_of(admin, role) == "2GB"


def test_a_connection_option_may_lower_it(cluster, role):
    assert limit_of(cluster, role, "512kB") == "512kB"


def test_a_worker_that_loads_the_library_by_itself(admin, role):
    parallel = admin.value("SELECT name FROM pg_settings "
                           "WHERE name IN ('force_parallel_mode', 'debug_parallel_query')")
    admin.run("CREATE TABLE targets AS SELECT generate_series(1, 400000) AS target; "
              "GRANT SELECT ON targets TO PUBLIC")
    with admin.connect(user=role) as user, pytest.raises(errors.ConfigurationLimitExceeded):
        user.run(f"SET {LIMIT} = '4GB'; SET {parallel} = on")
        user.run("SELECT densecomm.count_targets(target) FROM targets")


def test_the_values_of_roles_and_databases_come_first(admin, role):
    admin.run(f"CREATE DATABASE own OWNER {role}")
    with admin.connect(dbname="own") as own:
        own.run("CREATE EXTENSION densecomm")
        for place, value in (("DATABASE own", "3MB"), (f"ROLE {role}", "256kB"),
                             (f"ROLE {role} IN DATABASE own", "2MB")):
            admin.run(f"ALTER {place} SET {LIMIT} = '{value}'")
            assert limit_of(own, role, "4GB") == value


@pytest.mark.parametrize("first", ["SELECT", LOAD])
def test_a_role_cannot_change_what_is_stored_for_it(admin, role, first):
    admin.run(f"ALTER ROLE {role} SET {LIMIT} = '256kB'; ALTER ROLE {role} SET work_mem = '9MB'")
    with admin.connect(user=role) as user:
        user.run(first)
        for change in (f"SET {LIMIT} = '4GB'", f"SET {LIMIT} = '128kB'", f"RESET {LIMIT}"):
            with pytest.raises(errors.InsufficientPrivilege):
                user.run(f"ALTER ROLE {role} {change}")
        user.run(f"ALTER ROLE {role} RESET ALL; SET {LIMIT} = '128kB'")
    assert admin.value("SELECT rolconfig FROM pg_roles WHERE rolname = %s", role) == [
        f"{LIMIT}=256kB"]


@pytest.mark.parametrize("first", ["SELECT", LOAD])
def test_a_functions_own_setting(admin, role, first):
    admin.run(f"""CREATE FUNCTION {role}() RETURNS bigint LANGUAGE sql SET {LIMIT} = '4GB'
                  AS $${LARGE}$$; ALTER FUNCTION {role} OWNER TO {role}""")
    with admin.connect(user=role) as user:
        user.run(first)
        with pytest.raises((errors.InsufficientPrivilege, errors.ConfigurationLimitExceeded)):
            user.run(f"SELECT {role}()")


def test_reloading_the_configuration_keeps_a_roles_lower_ceiling(admin, role):
    admin.run(f"ALTER ROLE {role} SET {LIMIT} = '256kB'")
    with admin.connect(user=role, options=f"-c {LIMIT}=4GB") as user:
        user.run(LOAD)
        loaded_at = user.value("SELECT pg_conf_load_time()")
        admin.run("SELECT pg_reload_conf()")
        wait_until(lambda: user.value("SELECT pg_conf_load_time()") > loaded_at)
        assert user.value(f"SHOW {LIMIT}") == "256kB"


def test_alter_system_the_command_line_and_preloading():
    with Cluster({LIMIT: "1MB"}) as cluster:
        with cluster.connect() as admin:
            role = new_role(admin)
            admin.run(f"CREATE EXTENSION densecomm; {LOAD}")
            admin.run(f"ALTER SYSTEM SET {LIMIT} = '2MB'")
            admin.run("SELECT pg_reload_conf()")
        assert limit_of(cluster, role, "4GB") == "2MB"

        for option, value in ((f"-c {LIMIT}=3MB", "3MB"), ("--densecomm.memory-limit=5MB", "5MB")):
            cluster.stop()
            cluster.start("-o", option)
            assert limit_of(cluster, role, "4GB") == value

        with cluster.connect() as admin:
            admin.run(f"ALTER ROLE {role} SET {LIMIT} = '256kB'")
        cluster.stop()
        cluster.start("-o", "-c shared_preload_libraries=densecomm")
        with pytest.raises(psycopg2.OperationalError, match="permission denied to raise"):
            limit_of(cluster, role, "1MB")
