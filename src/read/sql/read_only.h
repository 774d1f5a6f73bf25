/*
 * read_only.h
 *	  Keeps users' queries, and the functions that they call, from writing.
 */
#ifndef DC_READ_ONLY_H
#define DC_READ_ONLY_H

/*
 * Runs work(argument), and raises an error that undoes it if it writes.  The work has a
 * resource owner of its own, so a file or a scan that it opens must not outlive it.
 */
extern void dc_forbid_writes(void (*work)(void *), void *argument);

#endif
