CREATE TABLE links AS
SELECT package AS source, dependency AS target FROM package_index WHERE dependency IS NOT NULL;

CREATE TABLE nodes AS
SELECT package AS node, description AS title FROM package_index WHERE dependency IS NULL;
