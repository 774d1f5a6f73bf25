/*
 * mapped_file.c
 *	  Temporary files that are read and written as memory.
 *
 * A graph that does not fit keeps its arrays of edges in such files, so that the code
 * which builds, rates and stores a graph serves it unchanged.  Their pages belong to the
 * system's file cache, which writes them out and drops them when memory is short.  So
 * unlike a block from malloc, they cannot get a backend killed, and are not charged.
 *
 * The files are PostgreSQL's own: they obey temp_tablespaces and temp_file_limit, and a
 * restart removes any that a crash has left.
 */
#include "postgres.h"

#include <signal.h>
#include <sys/mman.h>

#include "commands/tablespace.h"
#include "lib/ilist.h"
#include "storage/fd.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/wait_event.h"

#include "support/mapped_file.h"

typedef struct MappedFile
{
	dlist_node link;
	uint64 number;
	File file;
	Size bytes;
	char *start;
	Size room; /* 0 while it is not mapped */
} MappedFile;

static dlist_head open_files = DLIST_STATIC_INIT(open_files); /* from the newest */
static uint64 files_opened;
static struct sigaction usual_action;

static MappedFile *
file_at(const void *address)
{
	dlist_iter each;

	dlist_foreach(each, &open_files)
	{
		MappedFile *file = dlist_container(MappedFile, link, each.cur);

		if ((uintptr_t) address - (uintptr_t) file->start < file->room)
			return file;
	}
	return NULL;
}

bool
dc_is_in_file(const void *address)
{
	return file_at(address) != NULL;
}

/*
 * A full or failing disk shows as SIGBUS, at the very access.  That is in our own loops,
 * so an error is as safe as the one that PostgreSQL raises for SIGFPE.  Any other fault
 * happens again once we return, and then meets the usual action.
 */
static void
report_failed_access(int signal, siginfo_t *fault, void *context)
{
	if (dc_is_in_file(fault->si_addr))
		ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
						errmsg("could not read or write a temporary file"),
						errhint("Check whether its disk is full.")));
	sigaction(SIGBUS, &usual_action, NULL);
}

/* The last byte is written, because FileWrite is what checks temp_file_limit. */
static void
set_length(MappedFile *file, Size bytes)
{
	char zero = 0;

	if (bytes > file->bytes
			? FileWrite(file->file, &zero, 1, (off_t) bytes - 1, PG_WAIT_EXTENSION) != 1
			: FileTruncate(file->file, (off_t) bytes, PG_WAIT_EXTENSION) != 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not resize temporary file \"%s\": %m",
							   FilePathName(file->file))));
	file->bytes = bytes;
}

static void
unmap(MappedFile *file)
{
	if (file->room > 0)
		munmap(file->start, file->room);
	file->room = 0;
}

/* The file has just been written to, so PostgreSQL holds a descriptor for it. */
static void
map(MappedFile *file, Size room)
{
	unmap(file);
	file->start = mmap(NULL, room, PROT_READ | PROT_WRITE, MAP_SHARED,
					   FileGetRawDesc(file->file), 0);
	if (file->start == MAP_FAILED)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not map temporary file \"%s\": %m",
							   FilePathName(file->file))));
	file->room = room;
}

/* A file may outlast the subtransaction that opens it. */
static File
open_for_transaction(void)
{
	ResourceOwner owner = CurrentResourceOwner;
	File file;

	PrepareTempTablespaces();
	CurrentResourceOwner = TopTransactionResourceOwner;
	file = OpenTemporaryFile(false);
	CurrentResourceOwner = owner;
	return file;
}

char *
dc_map_new_file(Size bytes, Size room)
{
	const struct sigaction action = {.sa_sigaction = report_failed_access,
									 .sa_flags = SA_SIGINFO | SA_NODEFER};
	const File opened = open_for_transaction();
	MappedFile *file = MemoryContextAlloc(TopMemoryContext, sizeof(MappedFile));

	Assert(bytes > 0 && bytes <= room);
	*file = (MappedFile){.number = ++files_opened, .file = opened};
	if (dlist_is_empty(&open_files))
		sigaction(SIGBUS, &action, &usual_action);
	dlist_push_head(&open_files, &file->link);
	set_length(file, bytes);
	map(file, room);
	return file->start;
}

char *
dc_resize_mapped_file(char *start, Size bytes)
{
	MappedFile *file = file_at(start);

	set_length(file, bytes);
	if (bytes > file->room)
		map(file, 2 * bytes);
	return file->start;
}

static void
close_file(MappedFile *file)
{
	const File opened = file->file;

	unmap(file);
	dlist_delete(&file->link);
	pfree(file);
	if (dlist_is_empty(&open_files))
		sigaction(SIGBUS, &usual_action, NULL);
	FileClose(opened);
}

void
dc_close_mapped_file(char *start)
{
	close_file(file_at(start));
}

uint64
dc_file_mark(void)
{
	return files_opened;
}

void
dc_close_files_since(uint64 mark)
{
	dlist_mutable_iter each;

	dlist_foreach_modify(each, &open_files)
	{
		MappedFile *file = dlist_container(MappedFile, link, each.cur);

		if (file->number > mark)
			close_file(file);
	}
}
