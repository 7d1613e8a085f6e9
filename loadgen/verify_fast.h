/*
 * Checks a reply in dchkd's usual spelling at a fraction of the cost of an XML parser, so that one
 * core can check what another can answer. It only ever vouches: verify.c gives every reply that it
 * does not vouch for to the full reader, which alone calls an answer wrong.
 */
#pragma once

#include "loadgen/query_pool.h"
#include "proto/iris.h"

/* True only if the XML is well formed and every result is one that the query expects.
 * It then fills in how many there are of each. */
bool verify_fast_is_right(const struct query_pool *pool, uint32_t query, struct text payload,
                          uint32_t results[IRIS_RESULTS]);
