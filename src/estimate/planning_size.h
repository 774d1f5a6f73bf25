/*
 * planning_size.h
 *	  Guesses the size of a relation or query for the planner, from the catalogs alone.
 */
#ifndef DC_PLANNING_SIZE_H
#define DC_PLANNING_SIZE_H

typedef struct DcPlanningSize
{
	double rows;
	double ids[2]; /* distinct ones, by end */
} DcPlanningSize;

/*
 * Takes the value of an argument such as "edges", or NULL if that is not known yet.  It
 * runs no code of the user's, waits for no lock, and raises no error for a bad value.
 */
extern DcPlanningSize dc_planning_size(const char *text);

#endif
