/*
 * segments.c
 *	  Moves arrays into shared memory, and lets workers find them there.
 */
#include "postgres.h"

#ifdef __linux__
#include <sys/statvfs.h>
#endif

#include "storage/dsm.h"

#include "parallel/exchange.h"
#include "parallel/segments.h"
#include "support/attempt.h"
#include "support/memory.h"

/* Where a worker finds an array. */
typedef struct Address
{
	bool exists;
	dsm_handle segment;
	Size offset;
} Address;

typedef struct Request
{
	Size bytes;
	dsm_segment *segment;
} Request;

/*
 * Other sessions' parallel queries fail if shared memory is full, and a search may hold
 * its arrays for many minutes.  So it leaves at least half of what is free.
 */
static bool
leaves_room_for_others(Size bytes)
{
#ifdef __linux__
	struct statvfs room;

	if (dynamic_shared_memory_type == DSM_IMPL_POSIX && statvfs("/dev/shm", &room) == 0 &&
		room.f_blocks > 0)
		return bytes <= (uint64) room.f_bavail * room.f_frsize / 2;
#endif
	return true;
}

/* The segment is pinned, or it would go with the attempt's subtransaction. */
static void
create_segment(void *argument)
{
	Request *request = argument;

	request->segment = dsm_create(request->bytes, 0);
	dsm_pin_mapping(request->segment);
}

static bool
move_to_segment(void **pointer)
{
	Request request = {.bytes = dc_segment_size_for(*pointer)};

	if (request.bytes > dc_memory_available() ||
		dc_attempt_expecting(create_segment, &request, dc_is_parallel_resource_error))
		return false;
	dsm_unpin_mapping(request.segment);
	*pointer = dc_move_block(*pointer, request.segment);
	return true;
}

bool
dc_move_to_segments(const DcArrays *arrays)
{
	Size bytes = 0;

	for (int i = 0; i < arrays->count; i++)
		if (*arrays->pointers[i] != NULL)
			bytes += dc_block_size(*arrays->pointers[i]);
	if (!leaves_room_for_others(bytes))
		return false;
	for (int i = 0; i < arrays->count; i++)
		if (*arrays->pointers[i] != NULL && !move_to_segment(arrays->pointers[i]))
			return false;
	return true;
}

static Address
address_of(const char *block)
{
	dsm_segment *segment;

	if (block == NULL)
		return (Address){.exists = false};
	segment = dc_block_segment(block);
	Assert(segment != NULL);
	return (Address){true, dsm_segment_handle(segment),
					 block - (char *) dsm_segment_address(segment)};
}

/* The mapping lasts until the worker exits. */
static void *
attach(Address address)
{
	dsm_segment *segment;

	if (!address.exists)
		return NULL;
	segment = dsm_attach(address.segment);
	if (segment == NULL)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("could not map dynamic shared memory segment")));
	dsm_pin_mapping(segment);
	return (char *) dsm_segment_address(segment) + address.offset;
}

void
dc_attach_segments(DcTeam *team, const DcArrays *arrays)
{
	const bool leads = dc_team_rank(team) == 0;
	Address addresses[DC_MAX_SEGMENTS] = {{0}};

	if (dc_team_size(team) == 1)
		return;
	for (int i = 0; i < arrays->count && leads; i++)
		addresses[i] = address_of(*arrays->pointers[i]);
	dc_broadcast_into(team, addresses, sizeof(addresses));
	for (int i = 0; i < arrays->count && !leads; i++)
		*arrays->pointers[i] = attach(addresses[i]);
}
