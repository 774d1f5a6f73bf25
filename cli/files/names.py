"""What the names of columns and attributes mean.

The words that SQL knows too are in conventions/column_names.txt. The command must work without the
extension, so are_backward and are_two_kinds apply them by the rules of src/read/column_names.c.
"""

import functools
import itertools
import re

from ..conventions import WORD_LISTS


def words(*lists: str) -> list[str]:
    return [word.strip("()") for name in lists for line in WORD_LISTS[name] for word in line]


def any_of(choices: list[str]) -> str:
    """A pattern, which tries the longest first."""
    return "(?:" + "|".join(sorted(choices, key=len, reverse=True)).replace("*", ".*") + ")"


def named(*choices: str) -> str:
    """A pattern for one of the words, with nothing but node words around it."""
    return f"{NODE_WORD}*{any_of(list(choices))}{NODE_WORD}*"


LONGEST_NAME = 63  # as in PostgreSQL
NODE_WORD = any_of(words("node_words"))
KNOWN_WORD = re.compile(f"{NODE_WORD}|({any_of(words('source_words'))})|"
                        f"({any_of(words('target_words'))})")
LONE_SOURCE = named(*words("source_names", "source_hints"))
LONE_TARGET = named(*words("target_names", "target_hints"))

# A column "sources" beside "source" and "target" is no end.
SOURCES, TARGETS = ([word for word in words(name) if not word.endswith("s")]
                    for name in ("source_words", "target_words"))
SHORT_TAIL = "(?:node)?(?:id|url|host|page|name)?"

# Patterns for a source and a target. The first pair that a header has decides.
PLAIN_ENDS = (any_of(SOURCES) + SHORT_TAIL, any_of(TARGETS) + SHORT_TAIL)
END_NAMES = [PLAIN_ENDS,
             (named(*SOURCES, *words("source_names")), named(*TARGETS, *words("target_names"))),
             *((named(source), named(target)) for source, target in WORD_LISTS["opposite_roles"])]

# These are ends too, but people disagree on which is the source.
UNORDERED_ENDS = [(named("parent"), named("child")), (named("head"), named("tail"))]
NEO4J_END = re.compile(r".*:(START|END)_ID(?:\((.*)\))?(?:\{.*\})?")
NEO4J_TYPE = re.compile(r"(?i)(?<=.):(?:int|long|float|double|string|date|datetime)$")
NUMBERED_END = re.compile(r"((?:node|vertex|user|protein|gene|interactor|author|person|page|item|"
                          r"account|actor|character|participant|id|url|name){1,2})([12ab])(?:id)?")

KINDS = dict.fromkeys(words("actors"), "actor") | {
    word.strip("()"): line[0] for line in WORD_LISTS["things"] for word in line}
SURE_ACTOR, SURE_THING = (any_of([word for line in WORD_LISTS[name] for word in line
                                  if word.isalpha()]) for name in ("actors", "things"))

# In order of preference. A file may use the later names for something else.
WEIGHTS = ["weight", "combinedscore", "rating", "weights", "edgeweight", "score", "value", "count",
           "amount", "stars", "sign", "strength", "overall", "poids", "gewicht", "peso"]

# A negative weight with one of these names, or with none, is distrust. An amount is only a debit.
SIGNS = {"", "weight", "weights", "edgeweight", "rating", "score", "stars", "sign", "overall",
         "trust", "vote", "sentiment", "poids", "gewicht", "peso"}
NOFOLLOW = ["nofollow", "isnofollow", "dofollow", "isdofollow"]
ANCHORS = ["anchor", "anchortext", "linkanchor", "linktext", "anker", "ancla", "ancre"]
TIMES = [name.replace("_", "") for name in words("time_names")] + [
    "created", "createdutc", "ts", "unixtime", "unixts", "unixreviewtime", "timestampshare",
    "firstseen", "datum", "starttime", "startdate"]
TIMES.insert(TIMES.index("date"), "datetime")  # which is finer
ROW_NUMBERS = {"", "id", "index", "row", "no", "nr", "unnamed0", "edgeid", "key"}
DESCRIPTIONS = re.compile(".*(?:type|label|title1?|status|statuscode)|notes?|comments?|"
                          "description|category|relation|relationship|interaction|genres?|text|"
                          "kind|year")

NODE_IDS = ["node", "nodeid", "id", "vertex", "vertexid", "key"]
NODE_FACTS = {"community", "cluster", "class", "partition", "degree", "pagerank", "department"}
NODE_DATA = {
    "url": ["url", "uri", "address", "host", "hostname", "domain", "href", "link", "website",
            "homepage"],
    "title": ["title", "title1", "label", "name", "displayname", "preferredname", "screenname",
              "username", "pagetitle"],
    "body": ["body", "description", "text", "abstract", "summary", "metadescription1", "bio",
             "annotation", "genres", "genre", "categories", "category", "tags"],
}


@functools.lru_cache(1024)
def simple_name(name: str) -> str:
    """Lower case letters and digits, without the type that Neo4j puts after a colon."""
    return re.sub(r"[\W_]", "", NEO4J_TYPE.sub("", name).lower())


def kind_of(name: str) -> str:
    """The thing that a column or a file is named after: "movie" for movieId and for movies."""
    if (neo4j := re.fullmatch(r".*:(?:START_|END_)?ID\((.*)\)(?:\{.*\})?", name)):
        name = neo4j[1]
    word = re.sub("(?<=...)(?:id|name|no|key)$", "", simple_name(name))
    return word[:-1] if word.endswith("s") and not word.endswith("ss") else word


def stem(name: str) -> str:
    """Without the number that a program adds to a name that repeats, as in Account.1."""
    return simple_name(name).rstrip("0123456789")


def is_date(name: str) -> bool:
    """Seconds are not called so. src/read/time_column.c asks the same of its fewer names."""
    return not {"date", "datetime", "datum"}.isdisjoint(words_of(name))


def named_ends(names: list[str], plain_only: bool = False,
               with_shared_words: bool = True) -> list[tuple[list[int], list[int]]]:
    """Each way in which some columns are named like sources and others like targets, best first."""
    simple = list(map(simple_name, names))
    neo4j = [match[1] if (match := NEO4J_END.fullmatch(name)) else "" for name in names]

    def matching(values: list[str], pattern: str) -> list[int]:
        return [index for index, value in enumerate(values) if re.fullmatch(pattern, value)]

    ways = [(matching(neo4j, "START"), matching(neo4j, "END"))]
    ways += [(matching(simple, source), matching(simple, target))
             for source, target in ([PLAIN_ENDS] if plain_only else END_NAMES)]
    if not plain_only:
        for one, other in UNORDERED_ENDS:
            first, second = sorted([matching(simple, one), matching(simple, other)])
            ways.append((first, second))

        # As in source_subreddit and target_subreddit.
        sources, targets = ([re.sub(f"^{any_of(start)}|.+", "", name, count=1) for name in simple]
                            for start in (SOURCES, TARGETS))
        shared = set(sources) & set(targets) - {""} if with_shared_words else set()
        ways.append(([index for index, rest in enumerate(sources) if rest in shared],
                     [index for index, rest in enumerate(targets) if rest in shared]))
        kinds = list(map(kind_of, names))
        ways.append((matching(kinds, SURE_ACTOR), matching(kinds, SURE_THING)))
    return [way for way in ways if all(way)]


def numbered_ends(names: list[str]) -> list[tuple[list[int], list[int]]]:
    """Pairs such as node1 and node2, which could as well be the ids of a first edge."""
    stems: dict[str, tuple[list[int], list[int]]] = {}
    for index, name in enumerate(names):
        if match := NUMBERED_END.fullmatch(simple_name(name)):
            stems.setdefault(match[1], ([], []))[match[2] in "2b"].append(index)
    return [(min(way), max(way)) for way in stems.values() if all(way)]


def words_of(name: str) -> list[str]:
    """Words end at anything but a letter, and where a capital follows a small letter."""
    runs = re.findall("[A-Z]*[a-z\x80-\U0010ffff]*", NEO4J_TYPE.sub("", name)[:LONGEST_NAME])
    return [run.lower() for run in runs if run]


def end_meant(name: str) -> int:
    """1 for the target, and -1 for the source. Words that are run together must all be known."""
    known = [match for run in words_of(name) if not KNOWN_WORD.sub("", run)
             for match in KNOWN_WORD.findall(run)]
    return any(target for _, target in known) - any(source for source, _ in known)


def are_opposites(source: str, target: str) -> bool:
    """As sendercity and receivercity are, or raterid and ratee."""
    roles = WORD_LISTS["opposite_roles"]
    return any(re.fullmatch(rf"(.*){one}(.*) \1{other}\2", f"{source} {target}") for one, other in
               [*roles, *itertools.product(words("source_words"), words("target_words"))]) or any(
        re.fullmatch(named(one), source) and re.fullmatch(named(other), target)
        for one, other in roles)


def are_backward(first: str, second: str) -> bool:
    """Do two names say that the edges go from the second column to the first?"""
    def lean(letters: str) -> int:
        return bool(re.fullmatch(LONE_TARGET, letters)) - bool(re.fullmatch(LONE_SOURCE, letters))

    if end_meant(first) != end_meant(second):
        return end_meant(first) > end_meant(second)
    left, right = ("".join(words_of(name)) for name in (first, second))
    return are_opposites(right, left) or not are_opposites(left, right) and lean(left) > lean(right)


def may_be_two_kinds(source: str, target: str) -> bool:
    """As drug_id and gene_id are, and user_id and friend_id are not. The names cannot tell."""
    return all(re.fullmatch(r"\D{3,}id", simple_name(name)) for name in (source, target)) and \
        kind_of(source) != kind_of(target) and not named_ends([source, target])


def known_kind(name: str) -> str | None:
    """Goes by the last word before any suffixes, in the singular or the plural."""
    text = " ".join(words_of(name))
    for suffix in words("kind_suffixes"):
        text = re.sub(f"(?<=[^ ]) ?{' ?'.join(suffix)}$", "", text)
    word = text.rpartition(" ")[2]
    return KINDS.get(word) or KINDS.get(word.removesuffix("s"))


def are_two_kinds(source: str, target: str) -> bool:
    kinds = {known_kind(source), known_kind(target)}
    spaces = [match[2] for name in (source, target) if (match := NEO4J_END.fullmatch(name))]
    if len(spaces) == 2:
        return all(spaces) and spaces[0] != spaces[1]
    return len(kinds) == 2 and None not in kinds
