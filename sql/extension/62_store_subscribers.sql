-- Rows that are stored on a logical subscriber take the keys of rows that are yet to arrive, which
-- stops the whole subscription. Rows that are changed there differ from the publisher's unnoticed.

CREATE FUNCTION densecomm._is_subscriber() RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT EXISTS (
        SELECT FROM pg_subscription_rel JOIN pg_subscription AS s ON s.oid = srsubid
        WHERE srrelid = 'densecomm._runs'::regclass AND s.subenabled);
$$;
COMMENT ON FUNCTION densecomm._is_subscriber IS 'internal: do the stored runs come from a publisher?';

CREATE FUNCTION densecomm._refuse_on_subscriber() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF densecomm._is_subscriber() THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'cannot change stored runs that a subscription replicates',
            HINT = 'Make the call on the publisher. To switch over, disable or drop the subscription.';
    END IF;
END $$;
COMMENT ON FUNCTION densecomm._refuse_on_subscriber IS
    'internal: raises an error if the stored runs come from a publisher';
