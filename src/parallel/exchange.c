/*
 * exchange.c
 *	  Passes private arrays between the members of a team.
 *
 * Shared memory comes in small pages, and under a hypervisor faulting them in can cost
 * more than a worker saves.  Containers also have little of it.  So large arrays stay
 * private, and go one slice at a time through the sender's mailbox, which is divided into
 * two trays per receiver.
 *
 * 1. Each member writes the sizes of its parcels into its mailbox, and waits.  Now all
 *    know the largest size, and thus how many rounds there will be.
 * 2. In each round, a member copies the next slice of each parcel into a tray, waits for
 *    the others, and copies out the slices that are meant for it.
 *
 * The two trays are used in turn, so that a fast sender can fill one while a slow
 * receiver still reads the other.  One wait per round is then enough.  For example, a
 * parcel that is two and a half trays long goes through tray 0, tray 1 and tray 0 again.
 * The sender refills tray 0 only after the second round's wait, which the receiver
 * reaches only when it has emptied that tray.
 */
#include "postgres.h"

#include "parallel/exchange.h"
#include "support/memory.h"
#include "support/progress.h"

typedef struct Mailbox
{
	Size bytes[DC_MAX_TEAM]; /* the size of the parcel for each receiver */
	char trays[FLEXIBLE_ARRAY_MEMBER];
} Mailbox;

static Size
tray_bytes(const DcTeam *team)
{
	Assert(dc_team_size(team) > 1);
	return TYPEALIGN_DOWN(PG_CACHE_LINE_SIZE, (DC_MAILBOX_BYTES - sizeof(Mailbox)) / 2 /
												  (dc_team_size(team) - 1));
}

/* A sender has no trays for itself, so the receivers after it move down by one. */
static char *
tray_of(const DcTeam *team, int sender, int receiver, Size round)
{
	Mailbox *mailbox = dc_team_mailbox(team, sender);

	Assert(sender != receiver);
	return mailbox->trays +
		   ((receiver - (receiver > sender)) * 2 + round % 2) * tray_bytes(team);
}

/*
 * Stage 1.  Makes room for the incoming parcels, and returns the size of the largest
 * parcel between any two members.
 */
static Size
announce_sizes(DcTeam *team, const DcParcel *outgoing, DcParcel *incoming)
{
	const int rank = dc_team_rank(team);
	Mailbox *own = dc_team_mailbox(team, rank);
	Size largest = 0;

	for (int member = 0; member < dc_team_size(team); member++)
		own->bytes[member] = member == rank ? 0 : outgoing[member].bytes;
	dc_team_wait(team);

	for (int sender = 0; sender < dc_team_size(team); sender++)
	{
		const Mailbox *mailbox = dc_team_mailbox(team, sender);

		for (int receiver = 0; receiver < dc_team_size(team); receiver++)
			largest = Max(largest, mailbox->bytes[receiver]);
		if (sender == rank)
			continue;
		incoming[sender].bytes = mailbox->bytes[rank];
		if (incoming[sender].data == NULL && incoming[sender].bytes > 0)
			incoming[sender].data = dc_alloc(incoming[sender].bytes, 1);
	}
	return largest;
}

void
dc_exchange(DcTeam *team, const DcParcel *outgoing, DcParcel *incoming)
{
	const int rank = dc_team_rank(team);
	Size largest;
	Size tray;

	if (dc_team_size(team) == 1)
		return;
	largest = announce_sizes(team, outgoing, incoming);
	tray = tray_bytes(team);

	/*
	 * There is a round even if all parcels are empty.  Without its wait, a member could
	 * announce the sizes of the next exchange while another still reads these.
	 */
	for (Size round = 0, done = 0; done <= largest; round++, done += tray)
	{
		for (int member = 0; member < dc_team_size(team); member++)
			if (member != rank && done < outgoing[member].bytes)
				memcpy(tray_of(team, rank, member, round),
					   (char *) outgoing[member].data + done,
					   Min(tray, outgoing[member].bytes - done));
		dc_team_wait(team);
		for (int member = 0; member < dc_team_size(team); member++)
			if (member != rank && done < incoming[member].bytes)
				memcpy((char *) incoming[member].data + done,
					   tray_of(team, member, rank, round),
					   Min(tray, incoming[member].bytes - done));
		dc_poll(tray / 16);
	}
}

static void *
broadcast(DcTeam *team, void *data, Size bytes, void *room)
{
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel incoming[DC_MAX_TEAM] = {{.data = room}};

	for (int member = 0; member < dc_team_size(team) && dc_team_rank(team) == 0; member++)
		outgoing[member] = (DcParcel){data, bytes};
	dc_exchange(team, outgoing, incoming);
	return dc_team_rank(team) == 0 ? data : incoming[0].data;
}

void *
dc_broadcast(DcTeam *team, void *data, Size bytes)
{
	return broadcast(team, data, bytes, NULL);
}

void
dc_broadcast_into(DcTeam *team, void *data, Size bytes)
{
	broadcast(team, data, bytes, data);
}

void
dc_gather(DcTeam *team, DcParcel own, DcParcel *all)
{
	DcParcel outgoing[DC_MAX_TEAM] = {own};

	dc_exchange(team, outgoing, all);
	all[dc_team_rank(team)] = own;
}

void *
dc_all_gather(DcTeam *team, const void *item, Size bytes)
{
	char *all = dc_alloc(dc_team_size(team), bytes);
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel incoming[DC_MAX_TEAM] = {{0}};

	for (int member = 0; member < dc_team_size(team); member++)
	{
		outgoing[member] = (DcParcel){(void *) item, bytes};
		incoming[member].data = all + member * bytes;
	}
	dc_copy(all + dc_team_rank(team) * bytes, item, bytes);
	dc_exchange(team, outgoing, incoming);
	return all;
}
