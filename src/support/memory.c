/*
 * memory.c
 *	  The budgeted allocator.
 *
 * Memory contexts enforce no limit, and if the kernel kills a backend for using too much
 * memory, the server restarts every connection.  So each block is charged to a budget
 * before it is allocated.  A prefix in front of the block records its size, which tells
 * dc_free how much to refund.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "miscadmin.h"
#include "storage/dsm.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "support/memory.h"

typedef struct Header
{
	uint64 bytes : 63;
	uint64 in_file : 1;
	dsm_segment *segment; /* NULL in private memory */
} Header;

/* Holds a Header, and keeps the block aligned as palloc does. */
#define HEADER_SIZE 16
StaticAssertDecl(sizeof(Header) <= HEADER_SIZE, "the header must fit in the prefix");

/*
 * A memory context rounds requests of up to 8 kB up to a power of two, and adds a header
 * of its own.  We charge for both, or many small blocks would be undercounted.
 */
#define SMALL_BLOCK 8192
#define CHUNK_OVERHEAD 16

/*
 * AddressSanitizer notices overruns only at the ends of blocks from malloc.  A large
 * prefix makes the context get each of our blocks from malloc separately.
 */
#ifdef __SANITIZE_ADDRESS__
#define PREFIX_SIZE (SMALL_BLOCK + HEADER_SIZE)
#else
#define PREFIX_SIZE HEADER_SIZE
#endif

/*
 * The size of a huge page on x86-64.  Any block of twice this size contains a whole one.
 */
#define HUGE_PAGE ((Size) 2 << 20)

/* The largest size of an ordinary page that is in common use. */
#define LARGEST_PAGE ((Size) 64 << 10)

/* Enough for many small blocks, and little beside a member's mailbox. */
#define TEAM_ADVANCE ((Size) 32 << 10)

/* Copying this much takes milliseconds.  The exact value is not critical. */
#define BYTES_BETWEEN_POLLS ((Size) 32 << 20)

DcMemory dc_memory;

void
dc_budget_init(DcBudget *budget, uint64 limit, uint64 used, uint64 peak)
{
	budget->limit = limit;
	pg_atomic_init_u64(&budget->used, used);
	pg_atomic_init_u64(&budget->peak, peak);
}

static char *
pretty_size(uint64 bytes)
{
	Datum size = Int64GetDatum((int64) Min(bytes, (uint64) PG_INT64_MAX));

	return TextDatumGetCString(DirectFunctionCall1(pg_size_pretty, size));
}

void
dc_report_memory_limit(uint64 need, uint64 limit)
{
	/*
	 * Round the need up, so that it never prints as equal to the limit.  pg_size_pretty
	 * changes from kB to MB at 10 MB.
	 */
	uint64 unit = need < ((uint64) 10 << 20) ? 1024 : 1024 * 1024;

	ereport(
		ERROR,
		(errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		 errmsg("memory needed exceeds densecomm.memory_limit"),
		 errdetail("The call needs at least %s, and the limit is %s.",
				   pretty_size(TYPEALIGN64(unit, need)), pretty_size(limit)),
		 errhint("Read fewer edges, or have a superuser raise densecomm.memory_limit.")));
}

static void
return_credit(Size bytes)
{
	Assert(bytes <= dc_memory.credit);
	pg_atomic_sub_fetch_u64(&dc_memory.budget->used, (int64) bytes);
	dc_memory.credit -= bytes;
}

static void
take_credit(Size bytes)
{
	DcBudget *budget = dc_memory.budget;
	uint64 used = pg_atomic_add_fetch_u64(&budget->used, (int64) bytes);
	uint64 peak = pg_atomic_read_u64(&budget->peak);

	dc_memory.credit += bytes;
	if (used > budget->limit)
	{
		return_credit(bytes);
		dc_report_memory_limit(used, budget->limit);
	}
	while (used > peak && !pg_atomic_compare_exchange_u64(&budget->peak, &peak, used))
		;
}

void
dc_join_budget(DcBudget *shared)
{
	Assert(dc_memory.credit == 0);
	dc_memory.budget = shared;
	dc_memory.advance = TEAM_ADVANCE;
}

void
dc_leave_budget(DcBudget *own)
{
	return_credit(dc_memory.credit);
	dc_memory.budget = own;
	dc_memory.advance = 0;
}

void
dc_memory_charge(Size bytes)
{
	if (bytes > dc_memory.credit)
		take_credit(bytes - dc_memory.credit + dc_memory.advance);
	dc_memory.credit -= bytes;
	dc_memory.held += (int64) bytes;
}

void
dc_memory_refund(Size bytes)
{
	dc_memory.held -= (int64) bytes;
	dc_memory.credit += bytes;
	if (dc_memory.credit > 2 * dc_memory.advance)
		return_credit(dc_memory.credit - dc_memory.advance);
}

Size
dc_memory_available(void)
{
	uint64 used = pg_atomic_read_u64(&dc_memory.budget->used);

	return dc_memory.budget->limit - Min(used, dc_memory.budget->limit);
}

/* Returns count * size, or raises an error if no block could be that large. */
static Size
checked_size(Size count, Size size)
{
	if (size != 0 && count > (MaxAllocHugeSize / 2) / size)
		dc_report_memory_limit(MaxAllocHugeSize / 2, dc_memory.budget->limit);
	return count * size;
}

/* Returns about how much memory a block of this size really takes. */
static Size
charged_size(Size bytes)
{
	Size rounded = HEADER_SIZE;

	if (bytes + HEADER_SIZE > SMALL_BLOCK)
		return bytes + HEADER_SIZE + CHUNK_OVERHEAD;
	while (rounded < bytes + HEADER_SIZE)
		rounded *= 2;
	return rounded + CHUNK_OVERHEAD;
}

/* Records the size in the prefix of a chunk, and returns the block that follows it. */
static void *
finish_block(char *chunk, Size bytes)
{
#ifdef MADV_HUGEPAGE
	/* Graph kernels jump all over their arrays; huge pages spare most TLB misses. */
	if (bytes >= 2 * HUGE_PAGE)
	{
		const Size page = 4096;
		char *start = (char *) TYPEALIGN_DOWN(page, chunk);

		(void) madvise(start, chunk + PREFIX_SIZE + bytes - start, MADV_HUGEPAGE);
	}
#endif
	*(Header *) chunk = (Header){.bytes = bytes};
	return chunk + PREFIX_SIZE;
}

static inline const Header *
header_of(const void *block)
{
	return (const Header *) ((const char *) block - PREFIX_SIZE);
}

Size
dc_block_size(const void *block)
{
	return header_of(block)->bytes;
}

dsm_segment *
dc_block_segment(const void *block)
{
	return header_of(block)->segment;
}

void *
dc_alloc(Size count, Size size)
{
	Size bytes = checked_size(count, size);

	dc_memory_charge(charged_size(bytes));
	return finish_block(MemoryContextAllocHuge(dc_memory.context, PREFIX_SIZE + bytes),
						bytes);
}

void *
dc_alloc_zero(Size count, Size size)
{
	void *block = dc_alloc(count, size);

	dc_fill(block, 0, count * size);
	return block;
}

void *
dc_alloc_room(Size count, Size size)
{
	const Size room = checked_size(count, size);
	char *chunk;

	dc_memory_charge(charged_size(0));
	chunk = MemoryContextAllocHuge(dc_memory.context, PREFIX_SIZE + room);
	(void) finish_block(chunk, room);
	((Header *) chunk)->bytes = 0;
	return chunk + PREFIX_SIZE;
}

static void *
finish_file_block(char *chunk, Size bytes)
{
	*(Header *) chunk = (Header){.bytes = bytes, .in_file = true};
	return chunk + PREFIX_SIZE;
}

static void *
resize_file_block(void *block, Size bytes)
{
	return finish_file_block(
		dc_resize_mapped_file((char *) block - PREFIX_SIZE, PREFIX_SIZE + bytes), bytes);
}

void *
dc_alloc_room_in(bool in_file, Size count, Size size)
{
	if (!in_file)
		return dc_alloc_room(count, size);

	/* The spare byte keeps the address of an empty block inside its file. */
	return finish_file_block(
		dc_map_new_file(PREFIX_SIZE, PREFIX_SIZE + checked_size(count, size) + 1), 0);
}

void *
dc_alloc_in(bool in_file, Size count, Size size)
{
	return in_file ? dc_resize(dc_alloc_room_in(true, count, size), count, size)
				   : dc_alloc(count, size);
}

static void
recharge(Size old_bytes, Size new_bytes)
{
	dc_memory_refund(charged_size(old_bytes));
	dc_memory_charge(charged_size(new_bytes));
}

void
dc_extend(void *block, Size count, Size size)
{
	Header *header = unconstify(Header *, header_of(block));
	const Size bytes = Max(checked_size(count, size), header->bytes);

	if (unlikely(header->in_file))
	{
		(void) resize_file_block(block, bytes);
		return;
	}
	Assert(PREFIX_SIZE + bytes <= GetMemoryChunkSpace(header));
	recharge(header->bytes, bytes);
	header->bytes = bytes;
}

/*
 * The C library may keep freed memory for later blocks, where room that was reserved
 * earlier cannot use it.  Near the limit, we therefore give whole pages back to the
 * system.
 */
static void
release_pages(void *block, Size kept)
{
#ifdef __linux__
	const uintptr_t start = TYPEALIGN(LARGEST_PAGE, (char *) block + kept);
	const uintptr_t end =
		TYPEALIGN_DOWN(LARGEST_PAGE, (char *) block + dc_block_size(block));

	if (start < end && dc_memory_available() < dc_memory.budget->limit / 2)
		(void) madvise((void *) start, end - start, MADV_DONTNEED);
#endif
}

void *
dc_resize(void *block, Size count, Size size)
{
	Size bytes = checked_size(count, size);

	if (block == NULL)
		return dc_alloc(count, size);
	if (unlikely(header_of(block)->in_file))
		return resize_file_block(block, bytes);
	Assert(dc_block_segment(block) == NULL);
	release_pages(block, bytes);
	recharge(dc_block_size(block), bytes);
	return finish_block(repalloc_huge((char *) block - PREFIX_SIZE, PREFIX_SIZE + bytes),
						bytes);
}

void
dc_free(void *block)
{
	if (block == NULL)
		return;
	if (unlikely(header_of(block)->in_file))
	{
		dc_close_mapped_file((char *) block - PREFIX_SIZE);
		return;
	}
	if (dc_block_segment(block) == NULL)
		release_pages(block, 0);
	dc_memory_refund(charged_size(dc_block_size(block)));
	if (unlikely(dc_block_segment(block) != NULL))
		dsm_detach(dc_block_segment(block));
	else
		pfree((char *) block - PREFIX_SIZE);
}

Size
dc_segment_size_for(const void *block)
{
	return PREFIX_SIZE + charged_size(dc_block_size(block));
}

void *
dc_move_block(void *block, dsm_segment *segment)
{
	const Size bytes = dc_block_size(block);
	char *chunk = dsm_segment_address(segment);

	dc_memory_charge(charged_size(bytes));
#ifdef MADV_POPULATE_WRITE
	/* Mapping all pages at once takes half as long as a fault for each. */
	for (Size done = 0; done < bytes; done += BYTES_BETWEEN_POLLS)
	{
		CHECK_FOR_INTERRUPTS();
		(void) madvise(chunk + done, Min(bytes - done, BYTES_BETWEEN_POLLS),
					   MADV_POPULATE_WRITE);
	}
#endif
	*(Header *) chunk = (Header){.bytes = bytes, .segment = segment};
	dc_copy(chunk + PREFIX_SIZE, block, bytes);
	dc_free(block);
	return chunk + PREFIX_SIZE;
}

void *
dc_make_private(void *block)
{
	void *copy;

	if (dc_block_segment(block) == NULL)
		return block;
	copy = dc_alloc(dc_block_size(block), 1);
	dc_copy(copy, block, dc_block_size(block));
	dc_free(block);
	return copy;
}

/*
 * Grows an array by only a quarter, because unused room counts against the limit, and
 * large blocks are cheap to grow: they are remapped, not copied.
 */
void *
dc_grow(void *block, Size *capacity, Size needed, Size size)
{
	*capacity = Max(needed, *capacity + *capacity / 4 + 16);
	return dc_resize(block, *capacity, size);
}

void
dc_copy(void *to, const void *from, Size bytes)
{
	for (Size done = 0; done < bytes; done += BYTES_BETWEEN_POLLS)
	{
		CHECK_FOR_INTERRUPTS();
		memcpy((char *) to + done, (const char *) from + done,
			   Min(bytes - done, BYTES_BETWEEN_POLLS));
	}
}

void
dc_fill(void *block, int byte, Size bytes)
{
	for (Size done = 0; done < bytes; done += BYTES_BETWEEN_POLLS)
	{
		CHECK_FOR_INTERRUPTS();
		memset((char *) block + done, byte, Min(bytes - done, BYTES_BETWEEN_POLLS));
	}
}
