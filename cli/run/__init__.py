"""densecomm run: a private server, the choices about a graph, and the results."""
