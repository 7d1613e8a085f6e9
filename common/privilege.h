/* Becoming the configured user. */
#pragma once

#include "common/error.h"

/*
 * Lets the user's group write the database's lock file, which is all the write access that an LMDB
 * reader needs, and read a data file that only root's group can. It does nothing unless we are
 * root, nor to a file that a group of writers shares.
 */
bool privilege_share_lock(const char *user, const char *database, struct error *error);

/* Takes the user's ids and groups for good. It is content if we are that user already. */
bool privilege_drop(const char *user, struct error *error);

/* Gives up the capabilities that setting up sockets and AF_XDP takes, be we root or not. */
bool privilege_drop_network(struct error *error);

/* Whether there is such a user. */
bool privilege_find(const char *user, struct error *error);
