/*
 * The zones in which a label is tried: the configured ones, or else the server's, and their
 * subzones. Servers list authorities, and any host may be one. So an authority counts only if it is
 * a top-level domain, or dchkd says that it is a zone.
 */
#pragma once

#include "client/dchk.h"
#include "client/frontend/name_list.h"
#include "proto/name.h"

struct zone_source;

/* All zeros is empty. Names have A-labels. */
struct zone_list {
    struct name_list configured;
    struct name_list offered;
    struct error trouble; /* why a server could not be asked, in words for the public */

    struct dchk_client *client;
    struct zone_source *sources; /* one for each configured zone, or else one for the server */
    size_t source_count;
    size_t pending; /* sources that are being asked */
    int64_t refreshed_at;
    int64_t patient_until; /* after that, a slow server's subzones are not waited for */
};

/* Once the configured zones are added. It starts the first refresh. */
bool zone_list_start(struct zone_list *list, struct dchk_client *client, struct error *error);

/* After the client is freed. */
void zone_list_free(struct zone_list *list);

/* Starts to ask the servers again, if it is time. Meanwhile the old list stands. */
void zone_list_refresh(struct zone_list *list);

/* Whether a better list is so near that a request should wait for it. */
bool zone_list_is_due(const struct zone_list *list);

/* The zone with U-labels, in the buffer or as it was. */
struct text zone_list_unicode(const char *zone, char buffer[NAME_MAX_UNICODE]);
