DROP INDEX densecomm._members_community;
ALTER TABLE densecomm._members ADD PRIMARY KEY (run_id, community, place), REPLICA IDENTITY DEFAULT;
