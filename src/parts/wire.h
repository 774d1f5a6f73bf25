/*
 * wire.h
 *	  The words of a parcel, or of its finds, as bytes for the network.
 */
#ifndef DC_WIRE_H
#define DC_WIRE_H

#include "graph/ids.h"

/* The result is in the current memory context, and not charged. */
extern bytea *dc_words_to_bytes(DcSpan words);

/* The result is in a temporary file.  Any bytes give some words. */
extern DcNodeList dc_bytes_to_words(DcBytes bytes);

#endif
