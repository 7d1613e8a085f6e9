/*
 * Finds out whether the servers answer, and which zones there are if none were configured. Requests
 * share one survey, so that no crowd of them is passed on to a server.
 */
#pragma once

#include "client/gateway/visit.h"

/* Starts one unless one is under way. */
void survey_start(struct gateway *gateway);

/* Whether gateway->zones is not to be had yet. If so the visit is suspended, once, until it is. */
bool survey_wait_for_zones(struct visit *visit);

/* For when there are no zones even then. */
enum MHD_Result survey_respond_no_zones(struct visit *visit);

/* The handlers of /healthz and /v1/zones. */
enum MHD_Result survey_serve_health(struct visit *visit);
enum MHD_Result survey_serve_zones(struct visit *visit);

/* The zone with U-labels, in the buffer or as it was. */
struct text survey_unicode(const char *zone, char buffer[NAME_MAX_UNICODE]);
