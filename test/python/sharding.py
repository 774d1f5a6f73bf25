"""A coordinator and its shards, for the tests and the benchmarks."""

import contextlib

from support import Cluster, Database


def has_citus():
    with Database() as db:
        return db.value("SELECT count(*) FROM pg_available_extensions WHERE name = 'citus'") > 0


class Shards(contextlib.ExitStack):
    """Servers that reach each other through their private sockets."""

    settings = {}

    def __init__(self, settings=None, shard_count=2):
        super().__init__()
        self.coordinator, *self.shards = (
            self.enter_context(Cluster({**self.settings, **(settings or {})}))
            for _ in range(1 + shard_count))
        self.db = self.enter_context(self.coordinator.connect())
        self.join()

    def on_shards(self, statement):
        for shard in self.shards:
            with shard.connect() as db:
                db.run(statement)


class ForeignShards(Shards):
    def join(self):
        self.on_shards("CREATE EXTENSION densecomm")
        self.db.run("CREATE EXTENSION densecomm; CREATE EXTENSION postgres_fdw")
        for index, shard in enumerate(self.shards):
            self.db.run(f"""
                CREATE SERVER shard{index} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                    host '{shard.host}', dbname 'postgres', extensions 'densecomm',
                    async_capable 'true', fetch_size '10000', batch_size '1000',
                    options '-c work_mem=256MB -c jit=off');
                CREATE USER MAPPING FOR CURRENT_USER SERVER shard{index}""")

    def create(self, table, columns, key="source"):
        self.on_shards(f"CREATE TABLE {table} ({columns})")
        self.db.run(f"CREATE TABLE {table} ({columns}) PARTITION BY HASH ({key})")
        for index in range(len(self.shards)):
            self.db.run(f"""
                CREATE FOREIGN TABLE {table}_{index} PARTITION OF {table}
                FOR VALUES WITH (MODULUS {len(self.shards)}, REMAINDER {index})
                SERVER shard{index} OPTIONS (table_name '{table}')""")


class CitusShards(Shards):
    settings = {"shared_preload_libraries": "citus", "citus.enable_statistics_collection": "off",
                "citus.node_conninfo": "sslmode=disable", "citus.shard_count": 4}

    def join(self):
        self.on_shards("CREATE EXTENSION citus")
        self.db.run("CREATE EXTENSION citus")
        self.db.run("SELECT citus_set_coordinator_host(%s)", self.coordinator.host)
        for shard in self.shards:
            self.db.run("SELECT citus_add_node(%s, 5432)", shard.host)
        self.db.run("CREATE EXTENSION densecomm")

    def create(self, table, columns, key="source"):
        self.db.run(f"CREATE TABLE {table} ({columns})")
        self.db.run("SELECT create_distributed_table(%s, %s)", table, key)


ENGINES = {"postgres_fdw": ForeignShards, "citus": CitusShards}
