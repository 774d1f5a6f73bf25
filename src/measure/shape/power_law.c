/*
 * power_law.c
 *	  Fits a power law by the method of Clauset, Shalizi and Newman (2009).
 *
 * A power law says that the share of nodes with degree k is proportional to k ^
 * -exponent.  Real degrees follow one only from some degree on, so two things must be
 * fitted.  Each degree that occurs is tried as the start of the tail:
 *
 * 1. Find the exponent under which that tail is most likely, by golden-section search.
 * 2. Measure the Kolmogorov-Smirnov distance: the largest difference between the observed
 *	  and the predicted share of the tail that has at least a given degree.
 *
 * The start with the smallest distance wins.
 */
#include "postgres.h"

#include <math.h>

#include "measure/shape/power_law.h"
#include "support/progress.h"

/*
 * The search covers exponents from 1 to a bound far above any of interest.  Each step
 * multiplies the range by the golden section, so 64 steps leave less than 1e-10.
 */
#define MAX_EXPONENT 1000.0
#define SEARCH_STEPS 64
#define GOLDEN_SECTION 0.6180339887498949

/*
 * This many terms of the zeta function are added one by one.  More would make the
 * estimate of the remainder more accurate and each call slower.  The exact number is
 * not critical.
 */
#define DIRECT_TERMS 12

/* The rough cost of a call of pow(), in the array steps that dc_poll counts. */
#define POWER_WORK 32

typedef struct Tail
{
	const DcDegreeCount *bins;
	uint32 bin_count;
	double start;
	double nodes;
	double mean_log; /* the mean of log(degree / start) */
} Tail;

/*
 * The sum of (k / unit) ^ -exponent over k = from, from + 1, ...: Hurwitz's zeta
 * function, scaled against underflow.  Euler and Maclaurin's formula gives the remainder.
 */
static double
zeta(double exponent, double from, double unit)
{
	const double rest = from + DIRECT_TERMS;
	const double first = exponent / rest;
	const double third = first * (exponent + 1) * (exponent + 2) / (rest * rest);
	double sum = pow(rest / unit, -exponent) *
				 (rest / (exponent - 1) + 0.5 + first / 12 - third / 720);

	Assert(exponent > 1 && from >= unit && unit >= 1);
	for (int term = 0; term < DIRECT_TERMS; term++)
		sum += pow((from + term) / unit, -exponent);
	dc_poll(DIRECT_TERMS * POWER_WORK);
	return sum;
}

/* The mean over the nodes of the tail.  It is convex in the exponent. */
static double
negative_log_likelihood(const Tail *tail, double exponent)
{
	return exponent * tail->mean_log + log(zeta(exponent, tail->start, tail->start));
}

static double
likeliest_exponent(const Tail *tail)
{
	double low = 1;
	double high = MAX_EXPONENT;

	for (int step = 0; step < SEARCH_STEPS; step++)
	{
		const double reach = GOLDEN_SECTION * (high - low);

		if (negative_log_likelihood(tail, high - reach) <=
			negative_log_likelihood(tail, low + reach))
			high = low + reach;
		else
			low = high - reach;
	}
	return (low + high) / 2;
}

/* Returns the Kolmogorov-Smirnov distance, but stops early once it reaches "limit". */
static double
distance_to_law(const Tail *tail, double exponent, double limit)
{
	const double total = zeta(exponent, tail->start, tail->start);
	double nodes_at_least = tail->nodes;
	double distance = 0;

	for (uint32 i = 0; i < tail->bin_count && distance < limit; i++)
	{
		double expected = zeta(exponent, tail->bins[i].degree, tail->start) / total;

		distance = Max(distance, fabs(nodes_at_least / tail->nodes - expected));
		nodes_at_least -= tail->bins[i].nodes;
	}
	return distance;
}

DcPowerLaw
dc_fit_power_law(DcHistogram degrees)
{
	DcPowerLaw best = {.exponent = NAN};
	double least = INFINITY;

	for (uint32 first = 0; first + 1 < degrees.count; first++)
	{
		Tail tail = {.bins = degrees.bins + first,
					 .bin_count = degrees.count - first,
					 .start = degrees.bins[first].degree};
		double exponent;
		double distance;

		Assert(degrees.bins[first].degree < degrees.bins[first + 1].degree);
		if (tail.start == 0)
			continue;
		for (uint32 i = 0; i < tail.bin_count; i++)
		{
			tail.nodes += tail.bins[i].nodes;
			tail.mean_log += tail.bins[i].nodes * log(tail.bins[i].degree / tail.start);
		}
		dc_poll(tail.bin_count * POWER_WORK);
		tail.mean_log /= tail.nodes;
		exponent = likeliest_exponent(&tail);
		distance = distance_to_law(&tail, exponent, least);
		if (distance < least)
		{
			least = distance;
			best = (DcPowerLaw){exponent, degrees.bins[first].degree};
		}
	}
	return best;
}
