CREATE TYPE densecomm.member AS (
    community integer,
    role text,
    node text,
    links integer,
    density float8,
    node_id bigint
);
COMMENT ON TYPE densecomm.member IS 'a node in a community: the row that most detectors return';

