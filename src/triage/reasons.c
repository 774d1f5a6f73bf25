/*
 * reasons.c
 *	  Says in a few sentences what gives a finding its priority.
 *
 * Each sentence states figures and claims nothing else, so it is true whichever way its
 * feature pulls.  The features that raise the priority most come first.  A flag, known
 * members and what verdicts have taught are worth telling when they lower it too.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"

#include "triage/reasons.h"

/* In log odds.  A smaller part is not worth a sentence. */
#define MIN_PART 0.25

/* Of a trait's value, in characters. */
#define MAX_VALUE_LENGTH 60

typedef enum Subject
{
	BAD_MEMBERS,
	GOOD_MEMBERS,
	FLAG,
	TRAIT,
	TEACHING,
	LINKS,
	STRANGERS,
	FAN_SHARE,
	CENTER_SHARE,
	FAN_DEGREE,
	REPETITION,
	LISTED,
	SUBJECTS
} Subject;

/* Never rounds to all or nothing. */
static char *
percent(double share)
{
	if (share > 0 && share < 0.005)
		return pstrdup("under 1%");
	return psprintf("%.0f%%", share < 1 ? Min(100 * share, 99) : 100);
}

static const char *
fans_noun(const float *of)
{
	return of[DC_SIGN_CENTERS] > 0 ? "fans" : "members";
}

static char *
count_of(double count, const char *noun)
{
	return psprintf("%.0f %s%s", count, noun, count == 1 ? "" : "s");
}

static char *
describe_links(const float *of)
{
	const char *surprise =
		of[DC_SIGN_SURPRISE] >= 1
			? psprintf(", with a surprise of %.0f", of[DC_SIGN_SURPRISE])
			: "";

	if (of[DC_SIGN_IS_TREE] > 0 && of[DC_SIGN_CENTERS] > 0)
		return psprintf("Its %s are tied by %s that few others use%s.",
						count_of(of[DC_SIGN_FANS], "fan"),
						count_of(of[DC_SIGN_CENTERS], "center"), surprise);
	if (of[DC_SIGN_IS_TREE] > 0)
		return psprintf("Its %.0f members are tied by what few others use%s.",
						of[DC_SIGN_MEMBERS], surprise);
	if (of[DC_SIGN_CENTERS] > 0)
		return psprintf("Its %s and %s have %s of their possible links%s%s.",
						count_of(of[DC_SIGN_FANS], "fan"),
						count_of(of[DC_SIGN_CENTERS], "center"),
						percent(of[DC_SIGN_DENSITY]),
						of[DC_SIGN_IS_TIMED] > 0 ? " in lockstep" : "", surprise);
	return psprintf("Its %s have %s of their possible links%s.",
					count_of(of[DC_SIGN_MEMBERS], "member"), percent(of[DC_SIGN_DENSITY]),
					surprise);
}

static char *
describe_flag(const float *of)
{
	if (of[DC_SIGN_LINK_FARM] > 0)
		return psprintf(
			"It looks like a link farm, whose %.0f %s spend %s of their links on it.",
			of[DC_SIGN_FANS], fans_noun(of), percent(of[DC_SIGN_FAN_SHARE]));
	if (of[DC_SIGN_MIRROR] > 0)
		return psprintf(
			"It looks like a mirror, since %s of its %s have a copy on another host.",
			percent(of[DC_SIGN_MIRROR]), fans_noun(of));
	return psprintf(
		"It looks like a site's own navigation, since %s of its %s are on one site.",
		percent(of[DC_SIGN_TEMPLATE]), fans_noun(of));
}

static char *
describe_known(const float *of, double count, const char *judgement)
{
	return psprintf("%.0f of its %.0f members %s known to be %s at the time of the run.",
					count, of[DC_SIGN_MEMBERS], count == 1 ? "was" : "were", judgement);
}

static char *
describe_teaching(const DcModel *model, double before, double after)
{
	const int verdicts =
		model->examples[DC_BY_BAD_VERDICT] + model->examples[DC_BY_GOOD_VERDICT];
	const int known = model->examples[DC_BY_KNOWN_MEMBERS];

	return psprintf(
		"Learning from %s%s%s has %s its priority from %.2f to %.2f.",
		verdicts > 0 ? count_of(verdicts, "verdict") : "",
		verdicts > 0 && known > 0 ? " and " : "",
		known > 0 ? psprintf("%s with known members", count_of(known, "finding")) : "",
		after > before ? "raised" : "lowered", before, after);
}

static char *
describe(Subject subject, const float *of)
{
	switch (subject)
	{
		case BAD_MEMBERS:
			return describe_known(of, of[DC_SIGN_KNOWN_BAD] + of[DC_SIGN_JUDGED_BAD],
								  "bad");
		case GOOD_MEMBERS:
			return describe_known(of, of[DC_SIGN_KNOWN_GOOD], "good");
		case FLAG:
			return describe_flag(of);
		case STRANGERS:
			return psprintf(
				"Outside it, %s%.0f of %.0f sampled pairs of members are near each other.",
				3 * of[DC_SIGN_RELATED_PAIRS] < of[DC_SIGN_PAIRS] &&
						of[DC_SIGN_RELATED_PAIRS] > 0
					? "only "
					: "",
				of[DC_SIGN_RELATED_PAIRS], of[DC_SIGN_PAIRS]);
		case FAN_SHARE:
			return psprintf("On average, its %s have %s of their links inside it.",
							fans_noun(of), percent(of[DC_SIGN_FAN_SHARE]));
		case CENTER_SHARE:
			return psprintf(
				"On average, its centers get %s of their links from its fans.",
				percent(of[DC_SIGN_CENTER_SHARE]));
		case FAN_DEGREE:
			return psprintf("Its %s typically have %s each.", fans_noun(of),
							count_of(rintf(of[DC_SIGN_FAN_DEGREE]), "link"));
		case REPETITION:
			return psprintf("Its typical link weighs %.0f times as much as the graph's.",
							of[DC_SIGN_REPETITION]);
		case LISTED:
			return psprintf("The node data has %.0f of its %.0f members.",
							of[DC_SIGN_LISTED], of[DC_SIGN_MEMBERS]);
		default:
			return describe_links(of);
	}
}

static double
log_odds(double chance)
{
	return log(chance) - log1p(-chance);
}

List *
dc_reasons(const DcModel *model, const DcSigns *signs, const char *trait)
{
	static const DcModel untaught = {0};
	const float *of = signs->of;
	double parts[DC_FEATURE_COUNT];
	const double before = dc_priority(&untaught, signs, NULL);
	const double after = dc_priority(model, signs, parts);
	const bool has_flag =
		of[DC_SIGN_LINK_FARM] + of[DC_SIGN_MIRROR] + of[DC_SIGN_TEMPLATE] > 0;
	double worth[SUBJECTS] = {
		[BAD_MEMBERS] = 2 * parts[DC_FEATURE_BAD_MEMBERS],
		[GOOD_MEMBERS] = -parts[DC_FEATURE_GOOD_MEMBERS],
		[FLAG] = has_flag ? INFINITY : 0,
		[TRAIT] = trait != NULL
					  ? 2 * of[DC_SIGN_TRAIT_SHARE] + Max(parts[DC_FEATURE_RARE_TRAIT], 0)
					  : 0,
		[TEACHING] =
			fabs(after - before) >= 0.02 ? fabs(log_odds(after) - log_odds(before)) : 0,
		[LINKS] = Max(parts[DC_FEATURE_STRENGTH] + parts[DC_FEATURE_SURPRISE] +
						  parts[DC_FEATURE_PLACE],
					  2 * MIN_PART),

		/* A tied group takes in most of its members' neighbours, so few pairs are near.
		 */
		[STRANGERS] = of[DC_SIGN_PAIRS] >= 10 && of[DC_SIGN_IS_TREE] == 0
						  ? parts[DC_FEATURE_STRANGERS]
						  : 0,
		[FAN_SHARE] = parts[DC_FEATURE_FAN_SHARE],
		[CENTER_SHARE] = parts[DC_FEATURE_CENTER_SHARE],
		[FAN_DEGREE] = parts[DC_FEATURE_FAN_DEGREE],
		[REPETITION] = of[DC_SIGN_REPETITION] >= 2 ? 2 * parts[DC_FEATURE_REPETITION] : 0,
		[LISTED] = parts[DC_FEATURE_LISTED] + parts[DC_FEATURE_LISTED_SHARE]};
	List *reasons = NIL;

	while (list_length(reasons) < DC_MAX_REASONS)
	{
		Subject best = 0;

		for (Subject subject = 1; subject < SUBJECTS; subject++)
			if (worth[subject] > worth[best])
				best = subject;
		if (worth[best] < MIN_PART)
			break;
		worth[best] = 0;
		reasons =
			lappend(reasons, best == TRAIT		? pstrdup(trait)
							 : best == TEACHING ? describe_teaching(model, before, after)
												: describe(best, of));
	}
	return reasons;
}

char *
dc_trait_value(const DcAttribute *attribute, const DcTrait *trait)
{
	const DcBytes lowest = dc_value_text(attribute, trait->lowest);
	const DcBytes highest = dc_value_text(attribute, trait->highest);

	if (trait->lowest == trait->highest)
		return pnstrdup(lowest.data, lowest.length);
	return psprintf("%.*s to %.*s", (int) lowest.length, lowest.data,
					(int) highest.length, highest.data);
}

char *
dc_trait_sentence(const DcAttribute *attribute, const DcTrait *trait)
{
	const char *role = dc_role_names[trait->role];
	const char *value = dc_trait_value(attribute, trait);
	const int kept = pg_mbcharcliplen(value, (int) strlen(value), MAX_VALUE_LENGTH);

	if (trait->lowest != trait->highest)
		value = psprintf("from %s", value);
	else if (!attribute->is_ordered)
		value = psprintf("\"%.*s%s\"", kept, value, value[kept] != '\0' ? "..." : "");
	return psprintf("%u of its %u %ss have %s %s, against %s of all %ss.", trait->members,
					trait->side_size, role, attribute->name, value,
					percent(trait->usual_share),
					trait->role == DC_ROLE_MEMBER ? "node" : role);
}
