/*
 * hub.h
 *	  Tells whether a member is a hub: the one definition, for rows, views and the report.
 */
#ifndef DC_HUB_H
#define DC_HUB_H

/*
 * Two nodes with more links than the root of all edges are linked by chance more often
 * than not.  Such a node is a hub, unless a tenth of its links are inside the community.
 */
static inline bool
dc_is_hub(double degree, double links_inside, double graph_edges)
{
	return degree > 10 * links_inside && degree * degree > graph_edges;
}

#endif
