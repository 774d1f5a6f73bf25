ALTER TABLE densecomm._flags
    ADD COLUMN devotion float8,
    ADD COLUMN obscurity float8,
    ADD COLUMN one_site float8;

ALTER TABLE densecomm._graphs ADD COLUMN has_url_ids boolean NOT NULL DEFAULT false;

DROP FUNCTION densecomm._url_evidence, densecomm._link_evidence, densecomm._telling_path,
    densecomm._check_graph;
