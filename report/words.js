// Sentences about a finding, for somebody who has never heard of fans and centers.

const KNOWN_NOUNS = new Set([...ACTORS, ...THINGS, ...NODE_WORDS]);
const inWords = (items) => new Intl.ListFormat("en-GB").format(items);
const roughPercent = (share) => share > 0 && share < 0.01 ? "under 1%" : percent(share);

// A column's name as a singular noun. "rated" needs a noun after it, and "linked_by" is none.
function asNoun(name) {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])|_+/g, " ").trim().toLowerCase();
  if (/\b(by|to|from)$/.test(words)) return null;
  if (/...(ed|ing)$/.test(words) && !KNOWN_NOUNS.has(words)) return `${words} member`;
  return (KNOWN_NOUNS.has(words.slice(0, -1)) ? words.replace(/s$/, "") : words)
    .replace(/\bip$/, "IP address");
}

// Ids such as "device:17" count as identifiers only if every center has such an id.
const hasKinds = findings.length > 0 && findings.every(
  ({ kinds, centers }) => kinds && total(Object.values(kinds)) === centers);

function webNoun(role) {
  const members = allMembers.filter((member) => member.role === role);
  const onWeb = members.filter(({ site }) => site != null);
  if (2 * onWeb.length <= members.length) return null;
  return 2 * onWeb.filter(({ url }) => /[^/]\/[^/]/.test(url)).length > onWeb.length
    ? "page" : "site";
}

const NOUNS = {
  f: (fanKind && asNoun(fanKind)) || (hasKinds ? "account" : webNoun("f") ?? "source"),
  c: (centerKind && asNoun(centerKind)) || (hasKinds ? "identifier" : webNoun("c") ?? "target"),
  m: webNoun("m") ?? "member",
};

const isTimed = ({ listed }) => listed.c[0]?.firstAt != null;
const sideCount = (community, role) => counted(sizeOfSide(community, role), NOUNS[role]);
const mostLinked = ({ listed }) => listed.m.find(({ line }) => line === 0);

function patternWithSides(community) {
  const { fans, centers, members, density, shape, kinds } = community;
  const who = sideCount(community, "f");
  const verb = (stem) => fans === 1 ? `${stem}s` : stem;
  const what = !hasKinds ? sideCount(community, "c") : inWords(
    Object.entries(kinds).sort(([a, some], [b, others]) => others - some || a.localeCompare(b))
      .map(([kind, count]) => counted(count, asNoun(kind) ?? kind)));
  const same = fans === 1 ? what : centers === 1 && !hasKinds ? `the same ${NOUNS.c}`
    : `${density >= 0.9 ? "" : density >= 0.4 ? "many of " : "some of "}the same ${what}`;

  if (isTimed(community)) return `${who} linked to ${same} at nearly the same time`;
  if (shape === "chain") return `${who} are chained together by ${what}`;
  if (hasKinds) return `${who} ${fans === 1 ? "uses" : "share"} ${what}`;
  if (fans + centers - members >= 0.75 * members) {
    return `${counted(members, NOUNS.f === NOUNS.c ? NOUNS.f : "member")} link to each other`;
  }
  return `${who} ${verb("link")} to ${same}`;
}

function patternWithoutSides(community) {
  const who = sideCount(community, "m");
  if (community.members === 1) return who;
  if (community.shape === "chain") return `${who} are tied from one to the next`;
  if (community.shape === "star") {
    const middle = mostLinked(community);
    return community.members === 2 ? `${who} are tied to each other`
      : `${who} form a star${middle ? ` around ${nameOf(middle)}` : ""}`;
  }
  return `${who} are ${community.density >= 0.3 ? "closely " : ""}linked with each other`;
}

// "3 accounts share 15 devices and 4 cards, and one of them is already known to be bad"
function headline(community) {
  const { knownBad } = community;
  return (hasSides(community) ? patternWithSides(community) : patternWithoutSides(community)) +
    (!knownBad ? "" : `, and ${knownBad === 1 ? "one of them is" : `${whole(knownBad)} of them are`}` +
      " already known to be bad");
}

// The numbers behind the surprise. Not every run has a figure for chance.
function linkSentence(community) {
  const { links, linksInside, linksMade, expectedLinks } = community;
  const chance = expectedLinks == null ? "" : ", where chance would give " +
    (expectedLinks < 0.1 ? "almost none" : `about ${rough(expectedLinks)}`) +
    (isTimed(community) && community.shape === "star"
      ? ` from ${plural(NOUNS.f)} that do so little else` : "");

  // Without direction, a link inside has been counted at both of its ends.
  if (!hasSides(community) && !overview.run.directed) {
    return `Its ${sideCount(community, "m")} have ${counted(linksInside / 2, "link")} among them` +
      `${chance}; that is ` +
      `${roughPercent(linksInside / Math.max(2 * linksMade - linksInside, 1))} of all their links.`;
  }
  const [makers, aim] = !hasSides(community) ? [sideCount(community, "m"), "each other"]
    : [sideCount(community, "f"),
       `its ${counted(community.centers, NOUNS.c === NOUNS.f ? "target" : NOUNS.c)}`];
  return `Its ${makers} made ${counted(links, "link")} to ${aim}` +
    `${isTimed(community) ? " in step" : ""}${chance}; that is ` +
    `${roughPercent(links / Math.max(linksMade, links, 1))} of all the links they made.`;
}

const traitName = ({ trait }) => trait.replace(/^url_/, "");

// Where both sides have one noun, a word must tell them apart.
function sideNoun(role) {
  if (role === "m" || NOUNS.f !== NOUNS.c) return NOUNS[role];
  return `${role === "f" ? "linking" : "linked"} ${NOUNS[role]}`;
}

const traitSentence = (community, trait) =>
  `${whole(trait.members)} of its ` +
  `${counted(sizeOfSide(community, trait.role), sideNoun(trait.role))} have the ` +
  `${traitName(trait)} \u201c${trait.value}\u201d, against ${roughPercent(trait.usualShare)} ` +
  "in the whole graph.";

function flagEvidence({ flag, hosts, domains, reciprocity, insularity, devotion, oneSite, sameLinks,
  samePaths }) {
  const [fans, centers] = (findings.some(hasSides) ? ["f", "c"] : ["m", "m"]).map(
    (role) => plural(sideNoun(role)));
  const evidence = {
    link_farm: [
      reciprocity && `${reciprocity}% of the members link both ways`,
      devotion && `the ${fans} spend ${devotion}% of their links here`,
      insularity && `the ${centers} get ${insularity}% of their links from here`,
    ],
    mirror: [
      sameLinks && `${sameLinks}% of the ${fans} have nearly the same links`,
      samePaths && `${samePaths}% have the same path on another host`,
    ],
    template: [`${oneSite}% of the ${fans} are on one site`],
  }[flag];
  evidence.push(hosts && `${counted(hosts, "host")} in ${counted(domains, "domain")}`);
  return `${capitalized(evidence.filter(Boolean).join("; "))}.`;
}
