/*
 * Domain lookups in RDAP (RFC 7480, 9082 and 9083), which tell availability only. A client takes
 * any 404 to mean that the name is free, so nothing else gets one.
 */
#pragma once

#include "gateway/http_request.h"

/*
 * Whether the path has a segment "domain" or "domains". All of those are taken, since a client with
 * a wrong base URL would otherwise get a 404 for every name.
 */
bool rdap_claims(struct text path);

enum MHD_Result rdap_serve(struct http_request *request);
