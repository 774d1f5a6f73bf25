/*
 * marks.h
 *	  What is known of each node before a run: a byte of these bits.
 */
#ifndef DC_MARKS_H
#define DC_MARKS_H

#define DC_LISTED 0x1 /* it has a row in the node data */
#define DC_KNOWN_BAD 0x2
#define DC_KNOWN_GOOD 0x4
#define DC_JUDGED_BAD 0x8 /* by a verdict */
#define DC_SPARED 0x10
#define DC_OUTSIDER 0x20 /* the node data lists the accounts, and lacks it */

/* Being known as good outweighs all else, since a wrong suspicion does the most harm. */
static inline bool
dc_is_bad(uint8 marks)
{
	return !(marks & DC_KNOWN_GOOD) &&
		   ((marks & DC_KNOWN_BAD) ||
			(marks & (DC_JUDGED_BAD | DC_SPARED)) == DC_JUDGED_BAD);
}

#endif
