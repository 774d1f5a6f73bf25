ALTER TYPE densecomm._owner SET (RECEIVE = densecomm._owner_recv, SEND = densecomm._owner_send);
