/*
 * memory_ceiling.h
 *	  Keeps ordinary roles from raising densecomm.memory_limit.
 */
#ifndef DC_MEMORY_CEILING_H
#define DC_MEMORY_CEILING_H

/* Defines the setting, with its guards. */
extern void dc_define_memory_limit(void);

#endif
