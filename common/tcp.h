/* Listening for TCP. */
#pragma once

#include "common/address.h"

/* Returns a socket that does not block, or -1. An IPv6 address takes no IPv4 connections. */
int tcp_listen(const union address *address, struct error *error);
