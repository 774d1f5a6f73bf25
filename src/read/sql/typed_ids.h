/*
 * typed_ids.h
 *	  Ids of any hashable type, told apart by the type's own equality.
 */
#ifndef DC_TYPED_IDS_H
#define DC_TYPED_IDS_H

#include "read/sql/id_type.h"

typedef struct DcTypedIds DcTypedIds;

extern DcTypedIds *dc_typed_ids_create(const DcIdType *type);

/* Returns the value's provisional number, counted from 0. */
extern uint32 dc_typed_ids_add(DcTypedIds *ids, Datum value);

/*
 * Sorts the ids in the type's own order, or by their printed form if the type has no
 * order or is collatable.  Returns the node number for each provisional number, and the
 * printed ids in *printed.  No id may be added afterwards.
 */
extern const uint32 *dc_typed_ids_finish(DcTypedIds *ids, DcIds *printed);

/* Returns the value's node number, or DC_NO_NODE.  Call dc_typed_ids_finish first. */
extern DcNode dc_typed_ids_find(DcTypedIds *ids, Datum value);

#endif
