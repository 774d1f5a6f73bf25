ALTER TABLE densecomm._jobs ADD COLUMN scheduled_at timestamptz NOT NULL DEFAULT now();
