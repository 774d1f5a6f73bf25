-- A review belongs to the graph, not to a run, and keeps its own copy of what the person saw. So it
-- outlives pruning, and can recognize a finding that returns.
CREATE TABLE densecomm._reviews (
    lineage bigint NOT NULL,
    reviewed_run bigint NOT NULL,  -- which may be gone
    reviewed_at timestamptz NOT NULL,
    density float8 NOT NULL,
    graph_id integer NOT NULL,
    label text NOT NULL,
    verdict text NOT NULL,
    note text,
    reviewed_by text NOT NULL,  -- a name, which outlives its role
    fans integer NOT NULL DEFAULT 0,  -- or members, without sides
    centers integer NOT NULL DEFAULT 0,
    last_detection bigint NOT NULL DEFAULT 0,  -- of its label, when it was recorded
    bad boolean,  -- NULL if the verdict teaches nothing
    signs real[],  -- NULL if the run was gone at the update to version 0.3.0
    PRIMARY KEY (lineage, graph_id)
);
CREATE INDEX _reviews_taught ON densecomm._reviews (graph_id, bad, lineage) WHERE signs IS NOT NULL;
CREATE TRIGGER _reviews AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._reviews', densecomm._is_shown());

CREATE FUNCTION densecomm._member_key(role text, node text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN left(role, 1) || node;
COMMENT ON FUNCTION densecomm._member_key IS 'internal: a node, after the first letter of its role';

-- A B-tree refuses long ids. Under a row policy, an index is used only for a leakproof function.
-- The cost makes the planner prefer this function's index even while there are no statistics.
CREATE FUNCTION densecomm._hash_key(key text) RETURNS integer
LANGUAGE internal IMMUTABLE STRICT LEAKPROOF PARALLEL SAFE COST 1000 AS 'hashtext';
COMMENT ON FUNCTION densecomm._hash_key IS 'internal: what stands for a member in an index';

-- Everybody who was ever seen in a lineage, with the verdict of the last review that saw them.
CREATE TABLE densecomm._reviewed_members (
    lineage bigint NOT NULL,
    graph_id integer NOT NULL,
    place integer NOT NULL,
    in_last_review boolean NOT NULL,
    label text NOT NULL,
    key text NOT NULL,  -- as _member_key writes it
    verdict text NOT NULL,
    bad boolean,
    spared boolean NOT NULL DEFAULT false,  -- seen, but not covered
    -- These keep the member in the view suspects when its runs are gone.
    second_mode boolean NOT NULL DEFAULT false,
    hub boolean NOT NULL DEFAULT false,
    is_outsider boolean NOT NULL DEFAULT false,
    involvement float8 NOT NULL DEFAULT 1,
    node_id bigint,
    PRIMARY KEY (lineage, graph_id, place)
);
CREATE TRIGGER _reviewed_members AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');

-- The predicate keeps queries by lineage from scanning this index when the statistics are stale.
CREATE INDEX _reviewed_members_key
ON densecomm._reviewed_members (graph_id, densecomm._hash_key(key), label, lineage)
WHERE key IS NOT NULL;
CALL densecomm._secure('densecomm._reviewed_members', densecomm._is_shown());

CREATE TABLE densecomm._review_log (
    lineage bigint NOT NULL,
    reviewed_run bigint,
    reviewed_at timestamptz NOT NULL,
    graph_id integer NOT NULL,
    number integer NOT NULL,  -- from 1 in each lineage
    label text NOT NULL,
    verdict text,  -- NULL for a withdrawal
    note text,
    reviewed_by text NOT NULL,
    PRIMARY KEY (graph_id, lineage, number)
);
CREATE TRIGGER _review_log AFTER DELETE ON densecomm._graphs
FOR EACH ROW EXECUTE FUNCTION densecomm._cascade('graph_id');
CALL densecomm._secure('densecomm._review_log', densecomm._is_shown());

CREATE VIEW densecomm.reviews WITH (security_invoker) AS
SELECT g.name AS graph, v.label, v.lineage, v.verdict, v.note, v.reviewed_by, v.reviewed_at,
       v.reviewed_run, h.community, v.bad
FROM densecomm._reviews AS v
JOIN densecomm._shown_graphs AS g USING (graph_id)
LEFT JOIN densecomm._runs AS r ON (r.graph_id, r.label) = (v.graph_id, v.label) AND r.latest
LEFT JOIN densecomm._history AS h ON (h.lineage, h.run_id) = (v.lineage, r.run_id);
COMMENT ON VIEW densecomm.reviews IS
    'the verdicts, with each lineage''s community in the latest run: NULL if it has none there';

CREATE VIEW densecomm.review_history WITH (security_invoker) AS
SELECT g.name AS graph, v.label, v.lineage, v.number, v.verdict, v.note, v.reviewed_by,
       v.reviewed_at, v.reviewed_run
FROM densecomm._review_log AS v JOIN densecomm._shown_graphs AS g USING (graph_id);
COMMENT ON VIEW densecomm.review_history IS
    'every verdict that a lineage has had, numbered from 1; NULL where one was withdrawn';

GRANT SELECT ON densecomm.reviews, densecomm.review_history TO PUBLIC;

