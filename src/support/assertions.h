/*
 * assertions.h
 *	  Makes Assert work on a server that was built without --enable-cassert.
 *
 * Packaged servers are built that way, and defining USE_ASSERT_CHECKING ourselves would
 * change the layout of the server's structs.  With ASSERT=1 or SANITIZE=1, the Makefile
 * has the compiler read this file before each source file.
 */
#ifndef DC_ASSERTIONS_H
#define DC_ASSERTIONS_H

#include "postgres.h"

#ifndef USE_ASSERT_CHECKING
#undef Assert
#define Assert(condition)                                                                \
	((condition) ? (void) 0                                                              \
				 : (fprintf(stderr, "TRAP: failed Assert(\"%s\"), %s:%d\n", #condition,  \
							__FILE__, __LINE__),                                         \
					abort()))
#endif

#endif
