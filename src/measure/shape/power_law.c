/*
 * power_law.c
 *	  The method of Clauset, Shalizi and Newman (2009).
 *
 * Each degree is tried as the start of the tail.  The exponent is the most likely one for
 * that tail, and the start that leaves the least Kolmogorov-Smirnov distance wins.
 */
#include "postgres.h"

#include <math.h>

#include "measure/shape/power_law.h"
#include "support/progress.h"

#define MAX_EXPONENT 1000.0
#define SEARCH_STEPS 64
#define GOLDEN_SECTION 0.6180339887498949

/* Terms of the zeta function that are added one by one. */
#define DIRECT_TERMS 12

/* A call of pow, in array steps. */
#define POWER_WORK 32

typedef struct Tail
{
	const DcDegreeCount *bins;
	uint32 bin_count;
	double start;
	double nodes;
	double mean_log; /* of a degree over the start */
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

	for (int term = 0; term < DIRECT_TERMS; term++)
		sum += pow((from + term) / unit, -exponent);
	dc_poll(DIRECT_TERMS * POWER_WORK);
	return sum;
}

/* Minus the log-likelihood of an average node; convex in the exponent. */
static double
surprise(const Tail *tail, double exponent)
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

		if (surprise(tail, high - reach) <= surprise(tail, low + reach))
			high = low + reach;
		else
			low = high - reach;
	}
	return (low + high) / 2;
}

/* Gives up once the distance reaches "enough". */
static double
distance_to_law(const Tail *tail, double exponent, double enough)
{
	const double total = zeta(exponent, tail->start, tail->start);
	double at_least = tail->nodes;
	double distance = 0;

	for (uint32 i = 0; i < tail->bin_count && distance < enough; i++)
	{
		double expected = zeta(exponent, tail->bins[i].degree, tail->start) / total;

		distance = Max(distance, fabs(at_least / tail->nodes - expected));
		at_least -= tail->bins[i].nodes;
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
