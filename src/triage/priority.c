/*
 * priority.c
 *	  Turns a finding's signs into its place in the queue, and learns from verdicts.
 *
 * The log odds of the priority are a weighted sum of features.  The weights start from a
 * prior, which likes strong findings among strangers.  No fixed order suits every graph,
 * so a ridge logistic regression fits corrections to the weights.  Its examples are:
 *
 * - the findings that have a verdict, with the signs that the person saw;
 * - those that hold known nodes, as far as these agree;
 * - a few ordinary findings, which are asked to keep their prior.  Without them, verdicts
 *	 that are all of one kind would raise or lower everything alike.
 *
 * The loss is convex, so the result depends on the set of examples alone.  The ridge
 * keeps a few of them from moving the weights far, and so from wrecking the order by
 * mistake.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "triage/priority.h"

/* The ridge, and the weight of all ordinary findings together, both in verdicts. */
#define RIDGE 3.0
#define ORDINARY_WEIGHT 4.0

/* A finding with this many known members teaches as much as a verdict. */
#define TELLING_MEMBERS 3

#define MAX_STEPS 50
#define TOLERANCE 1e-4

/* Beyond this many steps from the usual, a sign says no more. */
#define MAX_FEATURE 4.0

#define N DC_LEARNT_FEATURES

/* The same links have over twice the strength as a group, whose score counts absent ones.
 */
static const double prior[DC_FEATURE_COUNT] = {
	[DC_FEATURE_CONSTANT] = -2.5,	[DC_FEATURE_SURPRISE] = 0.4,
	[DC_FEATURE_STRENGTH] = 1,		[DC_FEATURE_PLACE] = 1,
	[DC_FEATURE_STRANGERS] = 0.6,	[DC_FEATURE_REPETITION] = 0.3,
	[DC_FEATURE_TRAIT] = 0.1,		[DC_FEATURE_RARE_TRAIT] = 0.75,
	[DC_FEATURE_LINK_FARM] = 1.5,	[DC_FEATURE_MIRROR] = -1,
	[DC_FEATURE_TEMPLATE] = -1.25,	[DC_FEATURE_GROUP] = -0.6,
	[DC_FEATURE_NESTED] = 0.5,		[DC_FEATURE_TIMED] = 0.5,
	[DC_FEATURE_BAD_MEMBERS] = 1.5, [DC_FEATURE_GOOD_MEMBERS] = -0.75};

/* An example as the fit needs it. */
typedef struct Lesson
{
	double features[DC_FEATURE_COUNT];
	double offset; /* the log odds under the prior */
	double target;
	double weight;
} Lesson;

static double
sigmoid(double log_odds)
{
	return 1 / (1 + exp(-log_odds));
}

/* Unlike Max, this keeps NaN. */
static double
log_at_least(double value, double least)
{
	return log(value < least ? least : value);
}

static void
compute_features(const float *of, double *x)
{
	const double bad = of[DC_SIGN_KNOWN_BAD] + of[DC_SIGN_JUDGED_BAD];

	/* One known member says much of a small finding, and little of a crowd. */
	const double witnesses = bad + of[DC_SIGN_KNOWN_GOOD] + 1 + of[DC_SIGN_MEMBERS] / 20;

	/* With few pairs, a third of them are assumed to be related. */
	const double related = (of[DC_SIGN_RELATED_PAIRS] + 1) / (of[DC_SIGN_PAIRS] + 3);

	x[DC_FEATURE_CONSTANT] = 1;
	x[DC_FEATURE_FANS] = log_at_least(of[DC_SIGN_FANS], 1) - 2.5;
	x[DC_FEATURE_CENTERS] =
		of[DC_SIGN_CENTERS] > 0 ? log_at_least(of[DC_SIGN_CENTERS], 1) - 2 : 0;
	x[DC_FEATURE_DENSITY] = (of[DC_SIGN_DENSITY] - 0.6) / 0.3;
	x[DC_FEATURE_SURPRISE] = (log_at_least(of[DC_SIGN_SURPRISE], 1) - 3.5) / 1.5;
	x[DC_FEATURE_STRENGTH] = log_at_least(of[DC_SIGN_STRENGTH], 0.01) + 0.7;
	x[DC_FEATURE_PLACE] = -log_at_least(of[DC_SIGN_PLACE], 0) / 1.5 - 0.5;
	x[DC_FEATURE_FAN_SHARE] = (of[DC_SIGN_FAN_SHARE] - 0.5) / 0.25;
	x[DC_FEATURE_CENTER_SHARE] = (of[DC_SIGN_CENTER_SHARE] - 0.5) / 0.25;
	x[DC_FEATURE_FAN_DEGREE] = log_at_least(of[DC_SIGN_FAN_DEGREE], 1) - 2.5;
	x[DC_FEATURE_CENTER_DEGREE] = log_at_least(of[DC_SIGN_CENTER_DEGREE], 1) - 3;
	x[DC_FEATURE_SCATTER] = (of[DC_SIGN_SCATTER] - 0.7) / 0.4;
	x[DC_FEATURE_HUBS] = of[DC_SIGN_HUBS] / of[DC_SIGN_MEMBERS] / 0.15;
	x[DC_FEATURE_STRANGERS] = -log(related + 0.03) - 0.7;
	x[DC_FEATURE_RECIPROCITY] = of[DC_SIGN_RECIPROCITY] / 0.5;
	x[DC_FEATURE_REPETITION] = log_at_least(of[DC_SIGN_REPETITION], 1) / 2;
	x[DC_FEATURE_LISTED] =
		of[DC_SIGN_LISTED] > 0 ? log_at_least(of[DC_SIGN_LISTED], 1) - 2 : -2.5;
	x[DC_FEATURE_LISTED_SHARE] = (of[DC_SIGN_LISTED] / of[DC_SIGN_MEMBERS] - 0.5) / 0.25;
	x[DC_FEATURE_TRAIT] = 2 * of[DC_SIGN_TRAIT_SHARE];
	x[DC_FEATURE_RARE_TRAIT] = 2 * of[DC_SIGN_RARE_TRAIT];
	x[DC_FEATURE_LINK_FARM] = of[DC_SIGN_LINK_FARM] > 0 ? 1 + of[DC_SIGN_LINK_FARM] : 0;
	x[DC_FEATURE_MIRROR] = 2 * of[DC_SIGN_MIRROR];
	x[DC_FEATURE_TEMPLATE] = 2 * of[DC_SIGN_TEMPLATE];
	x[DC_FEATURE_GROUP] = 2 * of[DC_SIGN_IS_GROUP];
	x[DC_FEATURE_TREE] = 2 * of[DC_SIGN_IS_TREE];
	x[DC_FEATURE_NESTED] = of[DC_SIGN_IS_NESTED];
	x[DC_FEATURE_TIMED] = of[DC_SIGN_IS_TIMED];
	x[DC_FEATURE_BAD_MEMBERS] = MAX_FEATURE * bad / witnesses;
	x[DC_FEATURE_GOOD_MEMBERS] = MAX_FEATURE * of[DC_SIGN_KNOWN_GOOD] / witnesses;

	/* Without node data, nobody is listed. */
	if (isnan(of[DC_SIGN_LISTED]))
		x[DC_FEATURE_LISTED] = 0;
	for (DcFeature i = 0; i < DC_FEATURE_COUNT; i++)
		x[i] = isnan(x[i]) ? 0 : Max(Min(x[i], MAX_FEATURE), -MAX_FEATURE);
}

static double
dot(const double *a, const double *b, int count)
{
	double sum = 0;

	for (int i = 0; i < count; i++)
		sum += a[i] * b[i];
	return sum;
}

static void
prepare_lesson(const DcExample *example, const DcModel *model, Lesson *lesson)
{
	const double bad = example->signs.of[DC_SIGN_KNOWN_BAD];
	const double known = bad + example->signs.of[DC_SIGN_KNOWN_GOOD];
	const bool by_members = example->teacher == DC_BY_KNOWN_MEMBERS;

	compute_features(example->signs.of, lesson->features);
	lesson->offset = dot(prior, lesson->features, by_members ? N : DC_FEATURE_COUNT);
	lesson->target = example->teacher == DC_BY_BAD_VERDICT;
	lesson->weight = 1;
	if (by_members)
	{
		lesson->target = bad / known;
		lesson->weight =
			known / (known + TELLING_MEMBERS + example->signs.of[DC_SIGN_MEMBERS] / 20);
	}
	else if (example->teacher == DC_BY_PRIOR)
	{
		lesson->target = sigmoid(lesson->offset);
		lesson->weight = ORDINARY_WEIGHT / model->examples[DC_BY_PRIOR];
	}
}

/* Solves by Cholesky's method, in place.  Only the matrix's lower half counts. */
static void
solve(double matrix[N][N], double vector[N])
{
	for (int i = 0; i < N; i++)
	{
		for (int j = 0; j <= i; j++)
		{
			const double rest = matrix[i][j] - dot(matrix[i], matrix[j], j);

			matrix[i][j] = j < i ? rest / matrix[j][j] : sqrt(rest);
		}
		vector[i] = (vector[i] - dot(matrix[i], vector, i)) / matrix[i][i];
	}
	for (int i = N - 1; i >= 0; i--)
	{
		for (int j = i + 1; j < N; j++)
			vector[i] -= matrix[j][i] * vector[j];
		vector[i] /= matrix[i][i];
	}
}

/* Takes one of Newton's steps, and returns its length. */
static double
improve(double *corrections, const Lesson *lessons, int count)
{
	double curvature[N][N] = {{0}};
	double step[N];
	double longest = 0;

	for (int i = 0; i < N; i++)
	{
		curvature[i][i] = RIDGE;
		step[i] = -RIDGE * corrections[i];
	}
	for (const Lesson *lesson = lessons; lesson < lessons + count; lesson++)
	{
		const double *x = lesson->features;
		const double chance = sigmoid(lesson->offset + dot(corrections, x, N));

		for (int i = 0; i < N; i++)
		{
			const double bend = lesson->weight * chance * (1 - chance) * x[i];

			step[i] += lesson->weight * (lesson->target - chance) * x[i];
			for (int j = 0; j <= i; j++)
				curvature[i][j] += bend * x[j];
		}
	}
	solve(curvature, step);

	/* Far from the optimum the loss is flat, and a full step would overshoot it. */
	for (const Lesson *lesson = lessons; lesson < lessons + count; lesson++)
		longest = Max(longest, fabs(dot(step, lesson->features, N)));
	for (int i = 0; i < N; i++)
		corrections[i] += step[i] * (longest > 3 ? 3 / longest : 1);
	return longest;
}

DcModel
dc_fit_model(const DcExample *examples, int count)
{
	DcModel model = {0};
	Lesson *lessons;

	for (int i = 0; i < count; i++)
		model.examples[examples[i].teacher]++;
	if (model.examples[DC_BY_PRIOR] == count)
		return model;

	lessons = palloc(count * sizeof(Lesson));
	for (int i = 0; i < count; i++)
		prepare_lesson(&examples[i], &model, &lessons[i]);
	for (int step = 0;
		 step < MAX_STEPS && improve(model.corrections, lessons, count) > TOLERANCE;
		 step++)
		CHECK_FOR_INTERRUPTS();
	pfree(lessons);
	return model;
}

double
dc_priority(const DcModel *model, const DcSigns *signs, double *parts)
{
	double features[DC_FEATURE_COUNT];
	double log_odds = 0;

	compute_features(signs->of, features);
	for (DcFeature i = 0; i < DC_FEATURE_COUNT; i++)
	{
		const double part = (prior[i] + model->corrections[i]) * features[i];

		log_odds += part;
		if (parts != NULL)
			parts[i] = part;
	}
	return sigmoid(log_odds);
}
