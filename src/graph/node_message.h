/*
 * node_message.h
 *	  Lists of nodes as items of a message between the members of a team.
 */
#ifndef DC_NODE_MESSAGE_H
#define DC_NODE_MESSAGE_H

#include "graph/node.h"
#include "parallel/message.h"

static inline void
dc_put_nodes(DcMessage *message, DcSpan nodes)
{
	dc_message_put(message, nodes.items, nodes.count * sizeof(DcNode));
}

static inline DcSpan
dc_take_nodes(DcReader *reader)
{
	const DcParcel item = dc_message_take(reader);

	return (DcSpan){item.data, (uint32) (item.bytes / sizeof(DcNode))};
}

#endif
