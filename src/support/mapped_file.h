/*
 * mapped_file.h
 *	  Temporary files that are read and written as memory.  Only memory.c opens them.
 */
#ifndef DC_MAPPED_FILE_H
#define DC_MAPPED_FILE_H

/* The file starts with "bytes" zeros, and can grow to "room" without moving. */
extern char *dc_map_new_file(Size bytes, Size room);

/* Returns the file's address, which changes only if it outgrows its room. */
extern char *dc_resize_mapped_file(char *start, Size bytes);
extern void dc_close_mapped_file(char *start);

/* Takes any address. */
extern bool dc_is_in_file(const void *address);

/* Work that may fail takes a mark first, and closes all later files afterwards. */
extern uint64 dc_file_mark(void);
extern void dc_close_files_since(uint64 mark);

#endif
