"""What the names of columns and attributes mean."""

import functools
import re

# A word comes before any other that is the start of it.
SOURCES = "source|src|from"
TARGETS = "target|tgt|trg|dst|destination|dest|to"
SHORT_TAIL = "(?:node)?(?:id|url|host|page|name)?"
HEAD = "(?:url|page|node|id|domain|host|link|name|user|account)?"
TAIL = ("(?:node|vertex|page|user|account|paper)?"
        "(?:id|url|uri|host|domain|site|name|address|addr|ip)?")

OPPOSITE_ROLES = [
    ("sender|from", "receiver|recipient|to"), ("follower", "followee|followed|following"),
    ("citing", "cited"), ("rater", "ratee|rated"), ("payer", "payee"), ("caller", "callee"),
    ("buyer", "seller"), ("parent", "child"), ("bait", "prey"), ("subject", "object"),
    ("head", "tail"), ("start", "end"), ("fan", "center")]

# Patterns for a source and a target. The first pair that a header has decides.
PLAIN_ENDS = (f"(?:{SOURCES}){SHORT_TAIL}", f"(?:{TARGETS}){SHORT_TAIL}")
END_NAMES = [PLAIN_ENDS] + [(f"{HEAD}(?:{source}){TAIL}", f"{HEAD}(?:{target}){TAIL}")
                            for source, target in [
    (f"{SOURCES}|origin|orig|referring|referr?er|linking|backlink", f"{TARGETS}|linkurl|landing"),
    *OPPOSITE_ROLES]]

# One such name settles the direction, whatever the other column is called.
LONE_SOURCE = re.compile(rf"{HEAD}(?:{SOURCES}|sources|quelle|origen|origine|referring|referr?er|"
                         r"backlink|inlink|follower|citing|sender|found(?:on|at|in)|"
                         rf"\w+ed(?:from|by)){TAIL}")
LONE_TARGET = re.compile(rf"{HEAD}(?:{TARGETS}|targets|ziel|destino|cible|outlink|followee|cited|"
                         rf"receiver|recipient|(?:links|points)(?:to|at)){TAIL}")
NEO4J_END = re.compile(r".*:(START|END)_ID(?:\((.*)\))?(?:\{.*\})?")
NUMBERED_END = re.compile(r"((?:node|vertex|user|protein|gene|interactor|author|person|page|item|"
                          r"account|actor|character|participant|id|url|name){1,2})([12ab])(?:id)?")

# An edge from one of the first to one of the second joins two kinds of thing.
ACTORS = set("user account customer reviewer author buyer member person actor student client "
             "visitor voter employee director investor developer shopper reader listener".split())
THINGS = set("movie film item product asin post tweet object business book isbn song track artist "
             "game app video paper group event hashtag tag repo repository course venue shop store "
             "merchant company anime recipe article subreddit device card sku restaurant".split())

# In order of preference. A file may use the later names for something else.
WEIGHTS = ["weight", "combinedscore", "rating", "weights", "edgeweight", "score", "value", "count",
           "amount", "stars", "sign", "strength", "overall"]
ANCHORS = ["anchor", "anchortext", "linkanchor", "linktext", "anker", "ancla", "ancre"]
TIMES = ["at", "timestamp", "time", "datetime", "date", "createdat", "created", "createdutc", "ts",
         "unixtime", "unixts", "unixreviewtime", "timestampshare", "firstseen"]
ROW_NUMBERS = {"", "id", "index", "row", "no", "nr", "unnamed0", "edgeid", "key"}
DESCRIPTIONS = re.compile(".*(?:type|label|title1?|status|statuscode)|notes?|comments?|"
                          "description|category|relation|relationship|interaction|genres?|text|"
                          "kind|year")

NODE_IDS = ["node", "nodeid", "id", "vertex", "vertexid", "key"]
NODE_FACTS = {"community", "cluster", "class", "partition", "degree", "pagerank", "department"}
NODE_DATA = {
    "url": ["url", "uri", "address", "host", "hostname", "domain", "href", "link", "website"],
    "title": ["title", "title1", "label", "name", "displayname", "preferredname", "screenname",
              "username", "pagetitle"],
    "body": ["body", "description", "text", "abstract", "summary", "metadescription1", "bio",
             "annotation", "genres", "genre", "categories", "category", "tags"],
}


@functools.lru_cache(1024)
def simple_name(name: str) -> str:
    """Lower case letters and digits, without the type that Neo4j puts after a colon."""
    name = re.sub(r"(?<=.):(?:int|long|float|double|string|date|datetime)$", "", name.lower())
    return re.sub(r"[\W_]", "", name)


def kind_of(name: str) -> str:
    """The thing that a column or a file is named after: "movie" for movieId and for movies."""
    if (neo4j := re.fullmatch(r".*:(?:START_|END_)?ID\((.*)\)(?:\{.*\})?", name)):
        name = neo4j[1]
    stem = re.sub("(?<=...)(?:id|name|no|key)$", "", simple_name(name))
    return stem[:-1] if stem.endswith("s") and not stem.endswith("ss") else stem


def named_ends(names: list[str], plain_only: bool = False) -> list[tuple[list[int], list[int]]]:
    """Each way in which some columns are named like sources and others like targets, best first."""
    simple = list(map(simple_name, names))
    neo4j = [match[1] if (match := NEO4J_END.fullmatch(name)) else "" for name in names]

    def matching(values: list[str], pattern: str) -> list[int]:
        return [index for index, value in enumerate(values) if re.fullmatch(pattern, value)]

    ways = [(matching(neo4j, "START"), matching(neo4j, "END"))]
    ways += [(matching(simple, source), matching(simple, target))
             for source, target in ([PLAIN_ENDS] if plain_only else END_NAMES)]
    if not plain_only:
        # As in source_subreddit and target_subreddit.
        sources, targets = ([re.sub(f"^(?:{start})|.+", "", name, count=1) for name in simple]
                            for start in (SOURCES, TARGETS))
        shared = set(sources) & set(targets) - {""}
        ways.append(([index for index, rest in enumerate(sources) if rest in shared],
                     [index for index, rest in enumerate(targets) if rest in shared]))
        kinds = list(map(kind_of, names))
        ways.append((matching(kinds, "|".join(ACTORS)), matching(kinds, "|".join(THINGS))))
    return [way for way in ways if all(way)]


def numbered_ends(names: list[str]) -> list[tuple[list[int], list[int]]]:
    """Pairs such as node1 and node2, which could as well be the ids of a first edge."""
    stems: dict[str, tuple[list[int], list[int]]] = {}
    for index, name in enumerate(names):
        if match := NUMBERED_END.fullmatch(simple_name(name)):
            stems.setdefault(match[1], ([], []))[match[2] in "2b"].append(index)
    return [way for way in stems.values() if all(way)]


def are_backward(first: str, second: str) -> bool:
    """Do two names say that the edges go from the second column to the first?"""
    def lean(name: str) -> int:
        simple = simple_name(name)
        return bool(LONE_TARGET.fullmatch(simple)) - bool(LONE_SOURCE.fullmatch(simple))

    # As in receiver_city and sender_city.
    pair = f"{simple_name(first)} {simple_name(second)}"
    return lean(first) > lean(second) or any(
        re.fullmatch(rf"(\w{{,63}})(?:{target})(\w{{,63}}) \1(?:{source})\2", pair)
        for source, target in OPPOSITE_ROLES)


def may_be_two_kinds(source: str, target: str) -> bool:
    """As drug_id and gene_id are, and user_id and friend_id are not. The names cannot tell."""
    return all(re.fullmatch(r"\D{3,}id", simple_name(name)) for name in (source, target)) and \
        kind_of(source) != kind_of(target) and not named_ends([source, target])


def are_two_kinds(source: str, target: str) -> bool:
    kinds = {kind_of(source), kind_of(target)}
    spaces = [match[2] for name in (source, target) if (match := NEO4J_END.fullmatch(name))]
    if len(spaces) == 2:
        return all(spaces) and spaces[0] != spaces[1]
    return len(kinds) == 2 and kinds <= ACTORS | THINGS and bool(kinds & THINGS)
