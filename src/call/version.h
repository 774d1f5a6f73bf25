/*
 * version.h
 *	  Keeps the library from serving another version's SQL.
 */
#ifndef DC_VERSION_H
#define DC_VERSION_H

/* The build takes it from the control file. */
extern const char dc_library_version[];

/* Raises an error if this database has another version of the extension. */
extern void dc_check_version(void);

#endif
