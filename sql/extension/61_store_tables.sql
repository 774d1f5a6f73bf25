-- Users read these tables through row policies, and write them only through the routines.
-- A further table of results gets a _cascade trigger on _runs, and is passed to _secure.
-- Every table has a primary key, by which a logical replica finds the rows to change.
-- A function that uses a table's row type has a quoted body: a parsed one would block ADD COLUMN.

-- The tables have no foreign keys, because a parallel pg_restore loads an extension's tables in
-- any order, with their constraints in place. Instead, each table has a trigger of its own name on
-- its parent, which deletes its rows with the parent's. That also spares a check per new row.
CREATE FUNCTION densecomm._cascade() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'densecomm_cascade';
COMMENT ON FUNCTION densecomm._cascade IS
    'internal: deletes the rows that refer to a deleted one, in the table named like the trigger';

CREATE SEQUENCE densecomm._graph_ids AS integer;
CREATE SEQUENCE densecomm._job_ids AS integer;
CREATE SEQUENCE densecomm._run_ids;
CREATE SEQUENCE densecomm._lineage_ids;

CREATE TABLE densecomm._graphs (
    graph_id integer PRIMARY KEY DEFAULT nextval('densecomm._graph_ids'),
    name text NOT NULL UNIQUE,
    owner densecomm._owner NOT NULL,
    edges text NOT NULL,
    nodes text,
    search_path text NOT NULL,
    registered_at timestamptz NOT NULL DEFAULT now(),
    detections bigint NOT NULL DEFAULT 0,  -- successful runs so far, dropped ones included
    settings text[] NOT NULL DEFAULT densecomm._session_settings(),
    has_url_ids boolean NOT NULL DEFAULT false  -- at its last detection
);

CREATE TABLE densecomm._readers (
    graph_id integer PRIMARY KEY,
    roles densecomm._owner[] NOT NULL
);
CREATE TRIGGER _readers AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');

-- The planner charges the cost for every row that it guesses _readers to have, in every policy.
CREATE FUNCTION densecomm._includes_me(roles densecomm._owner[]) RETURNS boolean
LANGUAGE sql STABLE COST 1
RETURN EXISTS (SELECT FROM unnest(roles) AS role WHERE pg_has_role(role::oid, 'USAGE'));
COMMENT ON FUNCTION densecomm._includes_me IS
    'internal: has the current role the privileges of one of these?';

-- This view reads the table with its owner's rights, so that a graph's readers get its name without
-- its queries, which may hold passwords.
CREATE VIEW densecomm._shown_graphs WITH (security_barrier) AS
SELECT graph_id, name, owner FROM densecomm._graphs AS g
WHERE CASE WHEN pg_has_role(owner::oid, 'USAGE') OR NOT row_security_active(tableoid) THEN true
           ELSE (SELECT densecomm._includes_me(roles) FROM densecomm._readers AS r
                 WHERE r.graph_id = g.graph_id) END;
COMMENT ON VIEW densecomm._shown_graphs IS 'internal: the graphs whose results a role may read';
GRANT SELECT ON densecomm._shown_graphs TO PUBLIC;

-- A policy cannot use that view, because pg_dump forbids views.
CREATE FUNCTION densecomm._is_shown() RETURNS text LANGUAGE sql IMMUTABLE
RETURN 'graph_id IN (SELECT graph_id FROM densecomm._graphs) '
       'OR graph_id IN (SELECT graph_id FROM densecomm._readers)';
COMMENT ON FUNCTION densecomm._is_shown IS 'internal: the row policy for a graph''s results';

CREATE TABLE densecomm._jobs (
    job_id integer PRIMARY KEY DEFAULT nextval('densecomm._job_ids'),
    name text NOT NULL UNIQUE,
    graph_id integer NOT NULL,
    algorithm text NOT NULL,
    options jsonb NOT NULL,
    schedule text,
    keep integer NOT NULL CHECK (keep > 0),
    added_at timestamptz NOT NULL DEFAULT now(),
    topics integer,
    language text,  -- NULL unless it finds topics; a column of regconfig would block pg_upgrade
    scheduled_at timestamptz NOT NULL DEFAULT now()  -- when pg_cron last got its schedule
);
CREATE TRIGGER _jobs AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');

CREATE TABLE densecomm._runs (
    run_id bigint PRIMARY KEY DEFAULT nextval('densecomm._run_ids'),
    graph_id integer NOT NULL,
    label text NOT NULL,
    by_job boolean NOT NULL,  -- then the label is the job's name
    algorithm text NOT NULL,
    options jsonb NOT NULL,
    status text NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'succeeded', 'failed')),
    error text,
    error_code text,
    started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    finished_at timestamptz,
    -- The order of a graph's results. Ids give the order of starting, which may differ.
    detection bigint CHECK ((detection IS NOT NULL) = (status = 'succeeded')),
    latest boolean NOT NULL DEFAULT false,
    previous_run_id bigint,  -- the run that it was compared with, which may be gone
    nodes bigint,
    edges bigint,
    communities bigint,
    members bigint,
    -- These are NULL unless the run has succeeded.
    two_mode boolean,
    directed boolean,
    cut_short boolean,
    is_settled boolean,  -- is there enough evidence for the next run to keep the reading?
    listed_edges bigint,  -- unlike "edges", the same with and without direction
    kind_prefixes text[]  -- such as 'device:', if the targets were identifiers
);
CREATE TRIGGER _runs AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CREATE INDEX _runs_label ON densecomm._runs (graph_id, label);
CREATE UNIQUE INDEX _runs_latest ON densecomm._runs (graph_id, label) WHERE latest;

CREATE TABLE densecomm._communities (
    run_id bigint NOT NULL,
    edges bigint NOT NULL,
    density float8 NOT NULL,
    community integer NOT NULL,
    fans integer NOT NULL,
    centers integer NOT NULL,
    members integer NOT NULL,  -- distinct nodes
    surprise float8,  -- NULL in runs that version 0.1.0 stored, as evidence and share are
    -- The center set by rank: its places, and its in-degrees at the label's run before.
    center_places integer[] NOT NULL DEFAULT '{}',
    previous_in_degrees integer[] NOT NULL DEFAULT '{}',
    growth float8,  -- the share of the center set's in-links that are new
    shape text,  -- NULL unless the detector returns findings
    parent integer,
    is_nested boolean NOT NULL DEFAULT false,  -- was it found by searching its parent?
    weight float8,
    expected_links float8,  -- what chance would give inside it, where a model applies
    PRIMARY KEY (run_id, community)
);
CREATE TRIGGER _communities AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');

CREATE TABLE densecomm._history (
    run_id bigint NOT NULL,
    lineage bigint NOT NULL,
    related_lineage bigint,
    similarity float8,
    community integer,  -- NULL where the lineage ends
    members integer NOT NULL,
    previous_members integer NOT NULL,
    event text NOT NULL,
    PRIMARY KEY (lineage, run_id),
    UNIQUE (run_id, community)
);
CREATE TRIGGER _history AFTER DELETE ON densecomm._runs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('run_id');

ALTER SEQUENCE densecomm._graph_ids OWNED BY densecomm._graphs.graph_id;
ALTER SEQUENCE densecomm._job_ids OWNED BY densecomm._jobs.job_id;
ALTER SEQUENCE densecomm._run_ids OWNED BY densecomm._runs.run_id;
ALTER SEQUENCE densecomm._lineage_ids OWNED BY densecomm._history.lineage;

CREATE FUNCTION densecomm._advance_sequence(sequence regclass, highest_id bigint) RETURNS void
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'densecomm_advance_sequence';
COMMENT ON FUNCTION densecomm._advance_sequence IS 'internal: moves a sequence past this id';

-- Logical replication copies rows but not sequences, so a routine calls this before it draws an id.
-- Every column that is named like the sequence's own counts, since it may outlive that one's row.
CREATE FUNCTION densecomm._catch_up_ids() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sequence regclass;
    maxima text;
    highest_id bigint;
BEGIN
    FOR sequence, maxima IN
        SELECT d.objid, string_agg(
            format('(SELECT max(%I) FROM %s)', used.attname, used.attrelid::regclass), ', ')
        FROM pg_extension AS e
        JOIN pg_depend AS d ON d.classid = 'pg_class'::regclass AND d.objid = ANY (e.extconfig)
        JOIN pg_attribute AS own ON (own.attrelid, own.attnum) = (d.refobjid, d.refobjsubid)
        JOIN pg_class AS c ON c.relnamespace = e.extnamespace AND c.relrowsecurity
        JOIN pg_attribute AS used ON used.attrelid = c.oid
        WHERE e.extname = 'densecomm' AND d.deptype = 'a' AND used.attname = own.attname
        GROUP BY d.objid
    LOOP
        EXECUTE format('SELECT greatest(%s)', maxima) INTO highest_id;
        IF highest_id > coalesce(pg_sequence_last_value(sequence), 0) THEN
            PERFORM densecomm._advance_sequence(sequence, highest_id);
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION densecomm._catch_up_ids IS 'internal: moves each sequence past the ids in use';

CALL densecomm._secure('densecomm._graph_ids');
CALL densecomm._secure('densecomm._job_ids');
CALL densecomm._secure('densecomm._run_ids');
CALL densecomm._secure('densecomm._lineage_ids');
CALL densecomm._secure('densecomm._graphs', 'pg_has_role(owner::oid, ''USAGE'')');
CALL densecomm._secure('densecomm._readers',
    'densecomm._includes_me(roles) OR graph_id IN (SELECT graph_id FROM densecomm._graphs)');
CALL densecomm._secure('densecomm._jobs', 'graph_id IN (SELECT graph_id FROM densecomm._graphs)');
CALL densecomm._secure('densecomm._runs', densecomm._is_shown());
CALL densecomm._secure('densecomm._communities', 'run_id IN (SELECT run_id FROM densecomm._runs)');
CALL densecomm._secure('densecomm._history', 'run_id IN (SELECT run_id FROM densecomm._runs)');

