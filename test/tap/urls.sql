-- url_host and url_domain on URLs as crawls hold them, and the arguments of clean_links.
BEGIN;
SELECT no_plan();

SELECT is(ARRAY[densecomm.url_host(url), densecomm.url_domain(url)], ARRAY[host, domain],
          to_json(left(url, 60))::text)
FROM (VALUES
    ('HTTPS://WWW.Example.CO.UK/Path?q=a@b#c', 'www.example.co.uk', 'example.co.uk'),
    ('http://user:p@ss@a.example.org.:8080/x', 'a.example.org', 'example.org'),
    ('http://good.org@evil.org/', 'evil.org', 'evil.org'),
    ('http://good.org\@evil.org/', 'good.org', 'good.org'),
    ('http://a.org?next=http://b.org/', 'a.org', 'a.org'),
    ('a.org/go?to=http://b.org/', 'a.org', 'a.org'),
    ('a.org:8080', 'a.org', 'a.org'),
    ('user:secret@a.org/x', 'a.org', 'a.org'),
    ('//cdn.a.org/x.js', 'cdn.a.org', 'a.org'),
    ('http:/a.org', 'a.org', 'a.org'),
    ('http:///a.org:/', 'a.org', 'a.org'),
    ('git+ssh://git@a.org/x', 'a.org', 'a.org'),
    (E' \thttp:// a.org /x y\r\n', 'a.org', 'a.org'),
    (E'http://ww\nw.a.org/', 'www.a.org', 'a.org'),
    ('http://%41.%6Frg/', 'a.org', 'a.org'),
    ('my_blog.blogspot.com', 'my_blog.blogspot.com', 'my_blog.blogspot.com'),
    ('localhost:5432', 'localhost', NULL),
    ('http://co.uk/', 'co.uk', NULL),
    ('http://192.0.2.1:80/', '192.0.2.1', '192.0.2.1'),
    ('192.0.2.1', '192.0.2.1', '192.0.2.1'),
    ('http://3221225985/', '192.0.2.1', '192.0.2.1'),
    ('http://0xC0.0.02.0x1/', '192.0.2.1', '192.0.2.1'),
    ('http://[2001:DB8:0:0::1]:443/', '2001:db8::1', '2001:db8::1'),
    ('http://[fe80::1%25eth0]/', 'fe80::1', 'fe80::1'),
    ('2001:db8::1', '2001:db8::1', '2001:db8::1'),
    ('http://WWW.BÜCHER.de/', 'www.bücher.de', 'bücher.de'),
    (U&'www.bu\0308cher.de', 'www.bücher.de', 'bücher.de'),
    ('http://b%C3%BCcher.de/', 'bücher.de', 'bücher.de'),
    ('http://www.XN--Bcher-kva.de/', 'www.xn--bcher-kva.de', 'xn--bcher-kva.de'),
    ('é.xn--fsh.jp', 'xn--9ca.xn--fsh.jp', 'xn--fsh.jp'),
    ('http://r3---a.bücher.de', 'r3---a.bücher.de', 'bücher.de'),
    ('a-。bücher.de', 'a-.bücher.de', 'bücher.de'),
    (E'ht\ntp://a.com/', 'a.com', 'a.com'),
    ('faß.de', 'faß.de', 'faß.de'),
    ('☃.net', '☃.net', '☃.net'),
    ('ｗｗｗ。例え．ＪＰ', 'www.例え.jp', '例え.jp'),
    ('http://a.org/' || repeat('x', 100000), 'a.org', 'a.org')) AS cases (url, host, domain);

SELECT ok(densecomm.url_host(url) IS NULL AND densecomm.url_domain(url) IS NULL,
          quote_nullable(left(url, 60)) || ' has no host')
FROM unnest(ARRAY[NULL, '', '  ', '.', '/a.org', '../up', '#top', '?q=1', 'http://', 'http://:80/',
    'http://user@/', 'mailto:a@b.org', 'javascript:go(1)', 'tel:5550100', 'file:///etc/motd',
    'data:text/plain,a.org', 'two words.org', 'http://a..org/', 'http://a.org:port/', '42', '1.5',
    'http://256.0.0.1/', 'http://1.2.3.4.5/', 'http://[::1/', 'http://[a.org]/', 'http://a%00.org/',
    'http://a%2Fb.org/', 'http://%FF.org/', 'a／b.org', '<b>.org', repeat('a.', 127) || 'org',
    'http:photos/x.html', 'https:index.html', 'http:/photos/x.html', 'http:../up',
    repeat('é', 5000)]) AS url;

CREATE TABLE links (source int, target int);
INSERT INTO links VALUES (1, 2);
SELECT throws_ok(format('SELECT * FROM densecomm.clean_links(%s)', arguments), '22023', message)
FROM (VALUES
    ($$'links'$$, 'argument "nodes" must be given when the ids are not URLs'),
    ($$'links', 'SELECT 1 AS id'$$, 'argument "nodes" must have the columns node (or id) and url'),
    ($$'links', 'DELETE FROM links'$$,
     'argument "nodes" must be a relation''s name or one read-only query'),
    ($$'links', level => 'site'$$, $$argument "level" must be 'page', 'host' or 'domain'$$),
    ($$'links', 'SELECT 1 AS id, unnest(ARRAY[''a.org'', ''b.org'']) AS url'$$,
     'argument "nodes" puts node "1" on two hosts')) AS cases (arguments, message);
SELECT is_empty($$SELECT * FROM densecomm.clean_links(
    'SELECT ''a'' AS source, ''b'' AS target WHERE false', level => 'host')$$, 'no rows in, none out');

SELECT finish();
ROLLBACK;
