/* The fast way to read a request of the ordinary shapes. */
#pragma once

#include "proto/request.h"

/*
 * Reads UTF-8 that holds only lookups, with any prefix, attribute order, quotes and white space. It
 * allocates nothing: the request's texts point into the payload.
 *
 * It never refuses a request. True means that request_parse() would have read the same; false, only
 * that request_parse() must decide.
 */
bool request_scan(struct text payload, struct request *request);
