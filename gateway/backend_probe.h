/*
 * Finds out whether the servers answer, and which zones there are if none were configured. Requests
 * share one survey, so that no crowd of them is passed on to a server.
 */
#pragma once

#include "gateway/http_request.h"

/* Starts one unless one is under way. */
void backend_probe_start(struct gateway *gateway);

/* Whether gateway->zones is not to be had yet. If so the visit is suspended, once, until it is. */
bool backend_probe_wait_for_zones(struct http_request *request);

/* For when there are no zones even then. */
enum MHD_Result backend_probe_respond_no_zones(struct http_request *request);

/* The handlers of /healthz and /v1/zones. */
enum MHD_Result backend_probe_serve_health(struct http_request *request);
enum MHD_Result backend_probe_serve_zones(struct http_request *request);

/* The zone with U-labels, in the buffer or as it was. */
struct text backend_probe_unicode(const char *zone, char buffer[NAME_MAX_UNICODE]);
