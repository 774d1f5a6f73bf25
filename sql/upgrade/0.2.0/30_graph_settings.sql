ALTER TABLE densecomm._graphs ADD COLUMN settings text[] NOT NULL DEFAULT '{}';
