CREATE TYPE densecomm.finding AS (
    community integer,
    role text,
    node text,
    links integer,
    density float8,
    node_id bigint,
    surprise float8,
    strength float8,
    evidence float8,
    share float8,
    first_at timestamptz,
    last_at timestamptz,
    shape text,
    parent integer,
    hub boolean,
    weight float8
);
COMMENT ON TYPE densecomm.finding IS
    'a node in a community, with how far the community is from chance and what the node adds';

CREATE FUNCTION densecomm.significant_communities(
    edges text,
    two_mode boolean DEFAULT NULL,
    directed boolean DEFAULT NULL,
    min_surprise float8 DEFAULT 2,
    min_density float8 DEFAULT NULL)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_significant_communities';
COMMENT ON FUNCTION densecomm.significant_communities IS
    'the communities that chance cannot explain, from the most surprising';

CREATE FUNCTION densecomm.rate_communities(
    edges text,
    members text,
    two_mode boolean DEFAULT NULL,
    directed boolean DEFAULT NULL)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_rate_communities';
COMMENT ON FUNCTION densecomm.rate_communities IS
    'how far each of the given communities is from chance';


CREATE FUNCTION densecomm.lockstep_communities(
    edges text,
    "within" interval,
    two_mode boolean DEFAULT NULL,
    min_surprise float8 DEFAULT 2)
RETURNS SETOF densecomm.finding
LANGUAGE c STABLE ROWS 10000 AS 'MODULE_PATHNAME', 'densecomm_lockstep_communities';
COMMENT ON FUNCTION densecomm.lockstep_communities IS
    'fans that link to the same centers at the same times, from the most surprising';
