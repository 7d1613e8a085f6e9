/*
 * Live changes, in groups: begin, any number of changes, commit. A group holds the database's one
 * write lock, so never wait for input inside it. No view may be open during these calls.
 *
 * A change counts unless the name has a newer one, or the zone's import is newer. Of two changes
 * with one time the later to arrive counts. Doubt never frees a name, and so:
 * - where a change and an import have one time, a put counts and a deletion does not;
 * - a put whose time is a whole second counts beside whatever happened within that second;
 * - no put is outdated by an undated import, nor by an import or deletion dated in the future.
 */
#pragma once

#include "store/change_types.h"
#include "store/store.h"

bool change_begin(struct store *store, struct error *error);

/* The group is on disk and served when this returns true. Either way it has ended. */
bool change_commit(struct store *store, struct error *error);
void change_abort(struct store *store);

/*
 * Each goes to the longest zone above the name, be it one whose first import is still running; it
 * is refused if there is none. The domain is settled, or NULL if its fields could not be read.
 *
 * A put that is refused is not lost. Without its fields it still takes the name off the market, and
 * without a zone it is kept for that zone's first import.
 */
enum change_result change_put(struct store *store, const struct name *name,
                              const struct domain *domain, utc_t time, struct error *error);
enum change_result change_delete(struct store *store, const struct name *name, utc_t time,
                                 struct error *error);

/*
 * Says that the zone is complete up to that time. Refused for a zone with no registrations yet.
 * Unless `since` is UTC_NONE, all changes from then on have been sent again, which may close a gap.
 */
enum change_result change_heartbeat(struct store *store, const struct name *zone, utc_t time,
                                    utc_t since, struct error *error);

/* Gives every zone a gap, for a line that may have been a put of any name. */
bool change_lost(struct store *store, struct error *error);
