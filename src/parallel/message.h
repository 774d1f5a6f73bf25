/*
 * message.h
 *	  A row of items of any size, to be sent to another process as one block.
 *
 * The reader takes the items in the order in which they were put, and uses them in place.
 */
#ifndef DC_MESSAGE_H
#define DC_MESSAGE_H

#include "parallel/exchange.h"
#include "support/memory.h"

/* All zeros is an empty message.  Each item is its size in bytes, then its words. */
typedef struct DcMessage
{
	uint64 *words;
	Size count;
	Size capacity;
} DcMessage;

typedef struct DcReader
{
	const uint64 *next;
} DcReader;

static inline Size
dc_message_words(Size bytes)
{
	return (bytes + sizeof(uint64) - 1) / sizeof(uint64);
}

static inline void
dc_message_put(DcMessage *message, const void *data, Size bytes)
{
	const Size words = 1 + dc_message_words(bytes);

	dc_reserve(message->words, message->capacity, message->count + words);
	message->words[message->count] = bytes;
	dc_copy(message->words + message->count + 1, data, bytes);
	message->count += words;
}

/* The item that was put when the message had "offset" words, for changing it. */
static inline void *
dc_message_item(DcMessage *message, Size offset)
{
	return message->words + offset + 1;
}

static inline DcParcel
dc_message_take(DcReader *reader)
{
	const DcParcel item = {(void *) (reader->next + 1), *reader->next};

	reader->next += 1 + dc_message_words(item.bytes);
	return item;
}

#define dc_put_value(message, value) dc_message_put((message), &(value), sizeof(value))
#define dc_take_value(reader, type) (*(const type *) dc_message_take(reader).data)

#endif
