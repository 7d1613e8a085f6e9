/* Listening for TCP. */
#pragma once

#include "common/address.h"

/* Returns a socket that does not block, or -1. An IPv6 address takes no IPv4 connections. */
int tcp_listen(const union address *address, struct error *error);

/* The same, but [::] takes IPv4 too where the system allows. Port 0 becomes the one chosen. */
int tcp_listen_dual(union address *address, struct error *error);
