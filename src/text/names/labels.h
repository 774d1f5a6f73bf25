/*
 * labels.h
 *	  The titles and addresses of a roster, cut into tokens.
 */
#ifndef DC_LABELS_H
#define DC_LABELS_H

#include "text/names/roster.h"

/* Only so much of a title or address can end up in a name, so no more is kept. */
#define DC_MAX_LABEL_BYTES 400

typedef enum DcLabelKind
{
	DC_LABEL_TITLE,
	DC_LABEL_ADDRESS,
	DC_LABEL_KINDS
} DcLabelKind;

/* A word or number, and the bytes of its label that it takes up. */
typedef struct DcToken
{
	uint32 word;
	uint16 start;
	uint16 end;
} DcToken;

typedef struct DcLabel
{
	const char *text;
	const DcToken *tokens;
	uint32 count;
} DcLabel;

typedef struct DcLabels
{
	const DcRoster *roster;
	DcToken *tokens;
	uint64 *offsets; /* DC_LABEL_KINDS positions in tokens per profile, and one more */
	DcIds words;	 /* in lower case and bytewise order */
} DcLabels;

extern DcLabels dc_labels_read(const DcRoster *roster);
extern DcLabel dc_label(const DcLabels *labels, uint32 profile, DcLabelKind kind);

/* An address without its scheme, "www." and final slash, which say nothing. */
extern DcBytes dc_bare_address(DcBytes address);

#endif
