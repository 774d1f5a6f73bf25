# Rewrites the install script so that it can run where an older version is installed. Routines,
# views and triggers are replaced; tables, types and the like are made only if they are missing.
# A statement must start at the left margin, and end at the end of a line.

# The schema stays as the administrator has it.
FILENAME ~ /00_schema/ { next }

FNR == 1 { printf "\n-- %s\n\n", FILENAME }

/^CREATE (FUNCTION|PROCEDURE|AGGREGATE|VIEW|TRIGGER) / { sub(/^CREATE/, "& OR REPLACE") }

{ sub(/^CREATE (TABLE|SEQUENCE|INDEX|UNIQUE INDEX) /, "&IF NOT EXISTS ") }

/^CREATE (TYPE|DOMAIN|CAST) / {
	print "DO $replay$ BEGIN\n" whole_statement()
	print "EXCEPTION WHEN duplicate_object THEN END $replay$;"
	next
}

# Granting again would undo what an administrator has revoked, and would record the grants that
# an administrator has added as the extension's own, which pg_dump leaves out.
/^GRANT SELECT ON / {
	relations = whole_statement()
	if (!sub(/[ \n]+TO PUBLIC;$/, "", relations)) {
		print FILENAME ": cannot replay " relations > "/dev/stderr"
		exit 1
	}
	sub(/^GRANT SELECT ON /, "", relations)
	print "DO $replay$ DECLARE relation regclass; BEGIN"
	print "FOR relation IN SELECT unnest('{" relations "}'::regclass[])"
	print "    EXCEPT SELECT objoid FROM pg_init_privs WHERE classoid = 'pg_class'::regclass"
	print "LOOP EXECUTE format('GRANT SELECT ON %s TO PUBLIC', relation); END LOOP; END $replay$;"
	next
}

{ print }

function whole_statement(    text) {
	text = $0
	while ($0 !~ /^([^-]|-[^-])*;( *--.*)?$/ && (getline) > 0)
		text = text "\n" $0
	return text
}
