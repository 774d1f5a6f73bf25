-- The runs that exist keep NULL for their ratings, since their edges are gone.
ALTER TABLE densecomm._communities ADD COLUMN surprise float8;
ALTER TABLE densecomm._members
    ADD COLUMN evidence float8,
    ADD COLUMN share float8,
    ADD COLUMN first_at timestamptz,
    ADD COLUMN last_at timestamptz;
ALTER TABLE densecomm._jobs ADD COLUMN topics integer, ADD COLUMN language text;
ALTER TABLE densecomm._community_topics ADD COLUMN name text;

-- These have the form of version 0.2.0, which that version's steps start from.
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
    last_at timestamptz
);
CREATE TABLE densecomm._node_blocks (
    last_key bigint NOT NULL,
    graph_id integer NOT NULL,
    part integer NOT NULL,
    encoding integer NOT NULL,
    numbers bytea NOT NULL,
    names text[],
    PRIMARY KEY (graph_id, last_key, part)
);
CREATE TABLE densecomm._reviews (
    lineage bigint NOT NULL,
    reviewed_run bigint NOT NULL,
    reviewed_at timestamptz NOT NULL,
    density float8 NOT NULL,
    graph_id integer NOT NULL,
    label text NOT NULL,
    verdict text NOT NULL,
    note text,
    reviewed_by text NOT NULL,
    members text[] NOT NULL,
    PRIMARY KEY (lineage, graph_id)
);
CREATE INDEX _reviews_label ON densecomm._reviews (graph_id, label);
