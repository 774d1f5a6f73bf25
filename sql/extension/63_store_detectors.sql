-- Turns an algorithm's name and JSON options into a call, from the catalog alone.

CREATE FUNCTION densecomm._detector(algorithm text) RETURNS regprocedure
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detector regprocedure;
    names text;
BEGIN
    SELECT min(oid) FILTER (WHERE proname::text = algorithm),
           string_agg(quote_literal(proname), ', ' ORDER BY proname)
    INTO detector, names
    FROM pg_proc
    WHERE pronamespace = 'densecomm'::regnamespace
      AND prorettype IN ('densecomm.member'::regtype, 'densecomm.finding'::regtype)
      AND proretset AND proargnames[1] = 'edges' AND NOT starts_with(proname, '_')
      -- A function that is given its communities does not detect any.
      AND (proargnames[2], proargtypes[1]) IS DISTINCT FROM ('members', 'text'::regtype);
    IF detector IS NULL THEN
        PERFORM densecomm._refuse('algorithm', 'one of ' || names, algorithm);
    END IF;
    RETURN detector;
END $$;
COMMENT ON FUNCTION densecomm._detector IS 'internal: the detector of this name, or an error';

-- Seeds go as text, which every kind of id can be read from.
CREATE FUNCTION densecomm._detector_options(detector regprocedure)
RETURNS TABLE (name text, type regtype, required boolean) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT p.proargnames[i],
           CASE WHEN t.typtype = 'p' THEN 'text[]'::regtype ELSE t.oid::regtype END,
           i <= p.pronargs - p.pronargdefaults
    FROM pg_proc AS p
    CROSS JOIN generate_series(2, p.pronargs) AS i
    JOIN pg_type AS t ON t.oid = p.proargtypes[i - 1]
    WHERE p.oid = detector
    ORDER BY i;
END;
COMMENT ON FUNCTION densecomm._detector_options IS
    'internal: a detector''s arguments after "edges"';

CREATE FUNCTION densecomm._option_literal(name text, type regtype, value jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    printed text := value #>> '{}';
    literal text;
BEGIN
    IF (SELECT typcategory = 'A' FROM pg_type WHERE oid = type) THEN
        IF jsonb_typeof(value) = 'array' THEN
            printed := ARRAY(SELECT jsonb_array_elements_text(value))::text;
        ELSIF NOT starts_with(printed, '{') THEN
            printed := ARRAY[printed]::text;
        END IF;
    END IF;
    literal := format('%L::%I.%I', printed, n.nspname, t.typname)
        FROM pg_type AS t JOIN pg_namespace AS n ON n.oid = t.typnamespace WHERE t.oid = type;
    EXECUTE 'SELECT ' || literal;
    RETURN literal;
EXCEPTION WHEN data_exception THEN
    RAISE invalid_parameter_value USING
        MESSAGE = format('option "%s" must be of type %s', name, type),
        DETAIL = format('It is %s.', value);
END $$;
COMMENT ON FUNCTION densecomm._option_literal IS 'internal: a JSON value as a typed SQL constant';

CREATE FUNCTION densecomm._run_options() RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN ARRAY['fresh_start', 'allow_shrink'];
COMMENT ON FUNCTION densecomm._run_options IS
    'internal: the options that are a run''s own, and do not reach the detector';

CREATE FUNCTION densecomm._invocation(algorithm text, edges text, options jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detector regprocedure := densecomm._detector(algorithm);
    known text[];
    missing text;
    unknown text;
BEGIN
    IF jsonb_typeof(options) IS DISTINCT FROM 'object' THEN
        PERFORM densecomm._refuse('options', 'a JSON object', options::text);
    END IF;
    SELECT coalesce(array_agg(name), '{}'), min(name) FILTER (WHERE required AND NOT options ? name)
    INTO known, missing FROM densecomm._detector_options(detector);

    PERFORM densecomm._option_literal(key, 'boolean', options -> key)
    FROM unnest(densecomm._run_options()) AS key;
    unknown := min(key) FROM jsonb_object_keys(options - known - densecomm._run_options()) AS key;
    IF unknown IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            '%s has no option "%s"; its options are: %s', algorithm, unknown,
            coalesce(nullif(array_to_string(known, ', '), ''), 'none'));
    ELSIF missing IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s needs the option "%s"', algorithm, missing);
    END IF;

    RETURN format('densecomm.%I(%L::pg_catalog.text%s)', algorithm, edges, (
        SELECT string_agg(format(', %I => %s', name,
                                 densecomm._option_literal(name, type, options -> name)), '')
        FROM densecomm._detector_options(detector) WHERE options ? name));
END $$;
COMMENT ON FUNCTION densecomm._invocation IS 'internal: checks the options, and writes the call';

