-- A table takes the name of this view, which goes after the replay.
ALTER VIEW IF EXISTS densecomm._graph_nodes RENAME TO _old_graph_nodes;
