-- What a run stores so that its findings can be ordered and explained. See src/store/run_triage.c.

CREATE TABLE densecomm._flags (
    run_id bigint NOT NULL,
    score float8 NOT NULL,
    reciprocity float8,
    insularity float8,
    concentration float8,
    growth float8,
    same_links float8,
    same_paths float8,
    community integer NOT NULL,
    hosts integer,
    domains integer,
    flag text NOT NULL,
    devotion float8,
    obscurity float8,
    one_site float8,
    PRIMARY KEY (run_id, community, flag)
);
CREATE TRIGGER _flags AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CALL densecomm._secure('densecomm._flags', 'run_id IN (SELECT run_id FROM densecomm._runs)');

CREATE TABLE densecomm._traits (
    run_id bigint NOT NULL,
    number bigint NOT NULL,
    share float8 NOT NULL,
    usual_share float8 NOT NULL,
    surprise float8 NOT NULL,
    community integer NOT NULL,
    members integer NOT NULL,
    role text NOT NULL,
    trait text NOT NULL,
    value text NOT NULL,
    PRIMARY KEY (run_id, community, number)
);
CREATE TRIGGER _traits AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CALL densecomm._secure('densecomm._traits', 'run_id IN (SELECT run_id FROM densecomm._runs)');

CREATE TABLE densecomm._signs (
    run_id bigint NOT NULL,
    community integer NOT NULL,
    has_known boolean NOT NULL,
    signs real[] NOT NULL,  -- as src/triage/signs.h lists them; only C code looks inside
    outsiders bytea NOT NULL,  -- by place: 1 for a member that the list of accounts lacks
    trait text,  -- the most telling one, as a sentence
    PRIMARY KEY (run_id, community)
);
CREATE TRIGGER _signs AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');
CREATE INDEX _signs_known ON densecomm._signs (run_id, community) WHERE has_known;
CALL densecomm._secure('densecomm._signs', 'run_id IN (SELECT run_id FROM densecomm._runs)');

-- The nodes that are known, or near bad ones, as of each graph's last detection.
CREATE TABLE densecomm._marked_nodes (
    digest bigint NOT NULL,  -- of the other columns
    node_id bigint,
    nearness float8 NOT NULL,
    graph_id integer NOT NULL,
    bad_neighbors integer NOT NULL,
    neighbors integer NOT NULL,  -- only accounts, if the graph lists them; 0 if none is bad
    second_mode boolean NOT NULL,
    is_outsider boolean NOT NULL,
    is_hub boolean NOT NULL,
    known text,
    node text NOT NULL,
    PRIMARY KEY (graph_id, digest)
);
CREATE TRIGGER _marked_nodes AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _marked_nodes_node ON densecomm._marked_nodes USING hash (node);
CREATE INDEX _marked_nodes_node_id ON densecomm._marked_nodes (node_id) WHERE node_id IS NOT NULL;
CALL densecomm._secure('densecomm._marked_nodes', densecomm._is_shown());

-- A hub is in a finding by its popularity, and a member without evidence on its fringe.
CREATE FUNCTION densecomm._involvement(share float8, evidence float8, hub boolean) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN hub OR evidence <= 0 THEN 0 ELSE sqrt(greatest(least(share, 1), 0)) END;
COMMENT ON FUNCTION densecomm._involvement IS
    'internal: how much of the suspicion on a finding falls on a member, from 0 to 1';
