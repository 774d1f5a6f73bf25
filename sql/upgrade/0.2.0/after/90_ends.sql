-- More pairs of names now lead from the second column to the first, such as "seller, buyer". A
-- stored graph must keep its fans and its centers, or its verdicts would detach. So if it would
-- turn round, it gets a query that names its ends. The patterns are the rule of version 0.2.0.
DO $$
DECLARE
    sources constant text := 'sources|source|src|from';
    targets constant text := 'targets|target|tgt|trg|dst|destination|dest|to';
    others constant text := 'id|uid|uuid|key|name|node|vertex|url|uri|page|host|site|domain|user|'
                            'item|account|address|addr|ip';
    word constant text := pg_catalog.format(' (%1$s|%2$s|%3$s)*(%%s)(%1$s|%2$s|%3$s)* ',
                                            sources, targets, others);
    opposites constant text[] := ARRAY[
        [sources, targets], ['sender', 'receiver|recipient'], ['caller', 'callee'],
        ['payer', 'payee'], ['citing', 'cited'], ['follower', 'followee|followed|following'],
        ['fan', 'center'], ['start', 'end']];
    graph record;
    names text[];
    leanings integer[];
    select_list text;
BEGIN
    FOR graph IN SELECT * FROM densecomm._graphs WHERE detections > 0 LOOP
        BEGIN
            SELECT array_agg(name ORDER BY ordinality) FILTER (WHERE side IS NOT NULL),
                   array_agg((words ~ format(word, targets))::integer
                             - (words ~ format(word, sources))::integer ORDER BY ordinality)
                       FILTER (WHERE side IS NOT NULL),
                   string_agg(quote_ident(name) || CASE side WHEN 'target' THEN ' AS source'
                                                             WHEN 'source' THEN ' AS target'
                                                             ELSE '' END, ', ' ORDER BY ordinality)
            INTO names, leanings, select_list
            FROM densecomm._check_graph(graph.name) WITH ORDINALITY,
                 regexp_replace(' ' || name || ' ', '([a-z])([A-Z])', '\1 \2', 'g') AS parted,
                 lower(regexp_replace(parted, '[\x01-@[-`{-\x7f]', ' ', 'g') COLLATE "C") AS words
            HAVING min(ordinality) FILTER (WHERE side = 'target')
                   < min(ordinality) FILTER (WHERE side = 'source');
        EXCEPTION WHEN OTHERS THEN
            RAISE WARNING 'could not check the columns of graph "%": %', graph.name, SQLERRM;
            CONTINUE;
        END;
        CONTINUE WHEN names IS NULL OR leanings[1] > leanings[2];
        CONTINUE WHEN leanings[1] = leanings[2] AND EXISTS (
            SELECT FROM generate_subscripts(opposites, 1) AS pair
            WHERE lower(names[1] || E'\n' || names[2]) ~ format(
                '^(.*)(?:%s)(.*)\n\1(?:%s)\2$', opposites[pair][2], opposites[pair][1]));

        UPDATE densecomm._graphs SET edges = format(
            CASE WHEN edges ~ '^\s*(("[^"]*")+|[^\s".(]+)(\s*\.\s*(("[^"]*")+|[^\s".(]+))*\s*$'
                 THEN 'SELECT %s FROM %s' ELSE E'SELECT %s FROM (%s\n) AS edges' END,
            select_list, rtrim(edges, E'; \t\r\n'))
        WHERE graph_id = graph.graph_id;
        RAISE NOTICE 'graph "%" keeps its direction, from % to %', graph.name, names[1], names[2];
    END LOOP;
END $$;
