"""Real exports have times, columns, gaps and lists in forms that are easily misread."""

import datetime
import re
import shlex

import pytest

from command import SAMPLES, BadFile, densecomm, read

FOLDER = SAMPLES / "misread"
SHOP = "https://shop.example/"

# The rows in the table, with times in UTC. A question is followed by its first advice.
RIGHT = {
    "time_gmt_offset.csv": "ann p1 2024-07-01 08:00:00|bob p1 2024-07-01 08:00:05|"
                           "cy p1 2024-07-01 08:00:09",
    **dict.fromkeys(["time_split.csv", "time_coarse_chosen.csv"],
                    "ann p1 2024-07-01 01:00:00|bob p1 2024-07-01 23:00:07"),
    "time_excel_serial.csv": "1 20 2024-01-03 12:00:00|2 20 2024-02-04 06:00:00",
    "time_years.csv": "1 2 1999-01-01 00:00:00|1 3 2001-01-01 00:00:00",
    "years.gexf": "a b 2007-01-01 00:00:00",
    **dict.fromkeys(["time_zone_name.csv", "time_js_full.csv"], "ann p1 2024-07-01 08:00:00"),
    "time_neo4j_zone.csv": "1 1 2024-01-01 10:00:00",
    "time_not_found.csv": "0xaa 0xbb 5.0 2023-11-14 22:13:20|0xbb 0xcc 7.0 2023-11-14 22:13:32",
    "time_spells.gexf": "a b 2024-01-01 10:00:00|c b 2024-01-01 10:00:05",
    "spells.gexf": "a b 2024-01-15 15:00:00|a c 2024-01-15 15:00:00|a c 2024-02-15 15:00:00",
    "gephi_french.csv": "A B 1.5|B A 1.5|B C 2.5|C B 2.5",
    "missing_markers.csv": "ann bob", "missing_mixed.csv": "1 B01",
    "missing_empty.csv": "0xaa 0xbb 5.0|0xbb 0xcc 7.0",
    "missing_null.jsonl": "https://a.example/ https://a.example/x|"
                          "https://a.example/x https://a.example/y",
    "joined_swapped.csv": "ann bob|bob cy|cy di", "joined_swapped_int.csv": "1 20|2 30|3 40",
    "joined_case.csv": "ann bob|bob cy",
    "joined_titles.csv": "https://a.example/ https://b.example/|"
                         "https://c.example/ https://b.example/",
    "joined_headless_first.csv": "ann bob|bob cy|cy ann|cy di|di ann",
    "list_commas.csv": "1 pots 2024-01-01 10:00:00|1 soup 2024-01-01 10:00:00|"
                       "2 soup 2024-01-01 10:00:05|3 pots 2024-01-01 10:00:09|"
                       "3 soup 2024-01-01 10:00:09",
    "list_python.csv": "1 pots|1 soup|2 pots|2 soup",
    "list_recipients.csv": "a@x.example b@x.example 2024-01-01 00:00:00|"
                           "b@x.example a@x.example 2024-01-02 00:00:00|"
                           "b@x.example c@x.example 2024-01-02 00:00:00",
    "list_objects.jsonl": "1 50 2024-01-01 10:00:00|2 50 2024-01-01 10:00:05",
    "one_site_with_redirect.csv": f"{SHOP} {SHOP}a|{SHOP}a {SHOP}b|{SHOP}b {SHOP}|"
                                  f"{SHOP}b https://short.example/x",
    "text_with_line_break.csv": "ann Buy soup\nnow 2023-11-14 22:13:20|"
                                "bob Buy soup\nnow 2023-11-14 22:13:24",
    "zero.mtx": "1 2 1.0|3 None None"}

# What the message must advise first, and the first edge that following it gives.
QUESTIONS = {
    "advice_nonsense.csv": ("--columns user_id,repost_id,,,timestamp", "7 50 1700000000"),
    "cols_banks.csv": ("--columns 3,5,,,Timestamp", "K1 K2 2025-03-04 09:10:00"),
    "cols_client_app.csv": ("--columns user_id,to_user_id", "1 2"),
    "cols_from_to_years.csv": ("--columns director,company", "Ann Lee Acme"),
    "cols_item_first.csv": ("--columns 2,1,3,,4", "A0000000000000 B000000000 3.0 1400000000"),
    "cols_link_backlink.csv": ("--columns link,backlink", f"https://a.example/soups {SHOP}"),
    "cols_page_post_link.csv": ("--columns 'Page Name,Link,,,Post Created'",
                                "Ann https://news.example/a 2024-01-01 10:00:00+01:00"),
    "cols_start_end.csv": ("--columns account_id,counterparty_id,amount", "11 12 50.5"),
    "cols_start_end_unix.csv": ("--columns user_id,device_id,,,start", "ann d1 1700000000"),
    "cols_subject.csv": ("--columns account_id,object_id,,,timestamp", "ann p1 1700000000"),
    "only_hashtags.csv": ("--comments ''", "ann #soup")}


def shown(value):
    is_time = isinstance(value, datetime.datetime)
    return str(value.astimezone(datetime.timezone.utc).replace(tzinfo=None) if is_time else value)


@pytest.fixture
def load(db, database):
    def run(name, *options, **keywords):
        output = densecomm("load", FOLDER / name, "g", "--replace", *options, PGDATABASE=database,
                           TZ="Europe/Berlin", **keywords)
        return output, "status" in keywords or "|".join(
            sorted(" ".join(map(shown, row)) for row in db.rows("TABLE g")))
    return run


@pytest.mark.parametrize("name", RIGHT)
def test_right_rows(load, name):
    assert load(name)[1] == RIGHT[name]


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_advice_settles_a_question(name):
    advice, first = QUESTIONS[name]
    content = (FOLDER / name).read_bytes()
    with pytest.raises(BadFile, match=re.escape(advice) + r"(?:\s|$)"):
        read(content)
    flag, value = shlex.split(advice)
    assert " ".join(read(content, **{flag[2:]: value})[1][0]) == first


def test_questions_about_dates(load):
    assert "pass --year" in load("syslog.csv", status=1)[0]
    assert load("syslog.csv", "--year", "2023")[1] == \
        "1 2 2023-12-31 23:59:00|1 3 2024-01-01 00:01:00"
    assert "--time-format, such as %y%m%d" in load("time_yymmdd.csv", status=1)[0]
    assert load("time_yymmdd.csv", "--time-format", "%y%m%d")[1] == \
        "1 20 5.5 1997-03-01 00:00:00|2 20 6.5 1997-04-15 00:00:00"
    assert "1970-01-12" in load("time_yymmdd.csv", "--time-format", "unix")[1]


def test_what_is_left_out_or_merged_is_said(load):
    output, rows = load("missing_markers.csv", "--keep-ids", "NA,None")
    assert rows == "ann bob|cy NA|fay None" and output.count("Left out 1 row with") == 5
    assert "Left out 1 row without a source or a target" in load("missing_empty.csv")[0]
    assert "left out 'Edges (2)'" in load("sheets.xlsx")[0]
    assert "Merged the file's 2 relations" in load("rel.net")[0]
    assert "Left out 1 row for images" in load("one_site_with_redirect.csv")[0]
    assert "other.example" in load("one_site_with_redirect.csv", "--keep-resources")[1]


def test_node_data(db, load):
    load("port.graphml")
    assert db.rows("SELECT node, title FROM g_nodes ORDER BY 1") == [
        ("a", "Alice"), ("b", "Bob"), ("c", None)]
    load("hyphe_homepage.gexf")
    assert db.value("SELECT url FROM g_nodes WHERE node = 1") == "https://soup.example/"
    nodes = "--nodes", FOLDER / "nodes_with_hash.csv"
    assert "may be a comment or a node" in load("zero.mtx", *nodes, status=1)[0]
    load("time_years.csv", *nodes, "--comments", "")
    assert db.rows("SELECT title FROM g_nodes ORDER BY node") == [
        ("Plain",), ("#1 Hits",), ("% Arabica",)]


PAGES = "http://a.org/,http://b.org/"
CASES = {
    "a day and a clock, with spaces": ("1 2 2024-07-01 01:02:03\n" * 3,
                                       "1,2,2024-07-01 01:02:03|" * 3),
    "a day in digits and a clock": ("src,dst,date,time\n1,2,20240701,1:02 PM\n",
                                    "1,2,2024-07-01 13:02:00"),
    "a spreadsheet's day and a clock": ("src,dst,date,time\n1,2,45474,01:00:00\n",
                                        "1,2,2024-07-01 01:00:00"),
    "told of days": ("src,dst,at\n1,2,45294.5\n", "1,2,2024-01-03 12:00:00",
                     {"time_format": "days"}),
    "a decomposed accent": ("Source;Cible;Poids;Type\nA;B;1;Non\xa0oriente\u0301\n", "A,B,1,t"),
    "keys in another order": ('{"quoted_tweets": [{"id": 5}], "author_id": 1, "text": "a"}\n' * 2,
                              "1,5|1,5"),
    "a duration is no clock": ("src,dst,date,length\n1,2,2024-07-01,00:03:00\n", "1,2,2024-07-01"),
    "another event's time": ("src,dst,date,loaded\n1,2,2024-07-01,2025-01-01 10:00\n",
                             "1,2,2024-07-01"),
    "a long id is no time": ("src,dst,order_id,phone\n1,2,1700000000,3125550100\n", "1,2"),
    "a place for a zone": ("src,dst,at\n1,2,2024-07-01T10:00[Asia/Tokyo]\n",
                           "1,2,2024-07-01 01:00:00+00:00"),
    "a given zone": ("src,dst,at\n1,2,2024-07-01 10:00\n1,2,2024-01-01 10:00 CST\n"
                     "1,2,2024-01-01 10:00Z\n",
                     "1,2,2024-07-01 15:00:00+00:00|1,2,2024-01-01 16:00:00+00:00|"
                     "1,2,2024-01-01 10:00Z", {"time_zone": "America/Chicago"}),
    "a short year": ("src,dst,at\n1,2,13.02.70\n1,2,13.02.68\n",
                     "1,2,1970-02-13 00:00:00|1,2,2068-02-13 00:00:00"),
    "people like missing values": ("from,to\nNat,Nan\nNa,Nat\n", "Nat,Nan|Na,Nat"),
    "a crawler's joined links": ('url,links\nhttp://a/,"http://b/x,y@@http://c/"\n',
                                 "http://a/,http://b/x,y|http://a/,http://c/"),
    "a late list of addresses": ("from,to\n" + "a@x.org,b@x.org\n" * 1001 +
                                 "a@x.org,c@x.org;d@x.org",
                                 "a@x.org,b@x.org|" * 1001 + "a@x.org,c@x.org|a@x.org,d@x.org"),
    "an array of postgresql": ('src,dst\n1,"{2,3}"\n2,{}\n3,{1}\n', "1,2|1,3|3,1"),
    "escapes in a list": ('src,dst\na,"[""\\u00e9"", ""b,c""]"\n', "a,é|a,b,c"),
    "brackets in ids": ("from,to\na,[deleted]\nb,[deleted]\n", "a,[deleted]|b,[deleted]"),
    "commas in ids": ('from,to\na,"Lee, Ann"\nb,"Lee, Bo"\n', "a,Lee, Ann|b,Lee, Bo"),
    "a given separator": ("from,to\na,b/c\n", "a,b|a,c", {"split": "/"}),
    "lists of sources": ("authors,paper\nAnn;Bo,1\nCy,2\n", "Ann,1|Bo,1|Cy,2"),
    "anchors in a list": ('{"url": "http://a/", "links": [{"url": "http://b/", "anchor": "B"}, '
                          '{"url": "http://c/"}]}\n{"url": "http://b/", "links": []}',
                          "http://a/,http://b/,B|http://a/,http://c/"),
    "rel": (f"from,to,rel\n{PAGES},ugc noopener\n{PAGES},\n{PAGES},noopener\n",
            f"{PAGES},t|{PAGES},f|{PAGES},f"),
    "follow": (f"from,to,Follow\n{PAGES},TRUE\n{PAGES},false\n", f"{PAGES},f|{PAGES},t"),
    "a picture as an anchor": (f"from,to,type\n{PAGES},text\n{PAGES},image\n", f"{PAGES}|{PAGES}"),
    "ordered ids with their names": ("from,to,one,other\n1,2,a,b\n1,3,a,c\n2,3,b,c\n",
                                     "1,2|1,3|2,3")}


@pytest.mark.parametrize("name", CASES)
def test_kindred_files(name):
    content, rows, *options = CASES[name]
    assert "|".join(map(",".join, read(content, **dict(*options))[1])) == rows.rstrip("|")


@pytest.mark.parametrize("content, message", [
    ("src,dst,at\n1,2,2024-01-01 10:00 CST\n", "pass --time-zone"),
    ("src,dst,at\n1,2,45294.5\n", "pass --time-format days"),
    ('paper,authors\n1,"Lee, Ann"\n2,"Roy, Bo"\n', "pass --split ','"),
    ("ann,bob\nbob,cy\ntarget,source\ncy,ann\n", "another header begins"),
    ('src,dst\n1,"[{""id"": 2}, {""id"": 3}]"\n', "holds more than ids")])
def test_kindred_questions(content, message):
    with pytest.raises(BadFile, match=message):
        read(content)
