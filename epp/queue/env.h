/* The poll queue's LMDB environment, which grows as needed and may be used by several threads. */
#pragma once

#include <lmdb.h>

#include "common/error.h"

struct epp_queue;

/* Makes the directory, with mode 0700, unless it is there. With a user, root gives it to that. */
bool epp_queue_make_directory(const char *directory, const char *user, struct error *error);

/* Makes the files if they are not there. Other processes may have the queue open too. */
struct epp_queue *epp_queue_open(const char *directory, struct error *error);

/*
 * For a command beside the server: the queue must exist. Root first becomes the server's user for
 * good, if there is one, since it could leave a lock file that the server cannot open.
 */
struct epp_queue *epp_queue_visit(const char *directory, const char *user, struct error *error);
void epp_queue_close(struct epp_queue *queue);

struct epp_queue_txn {
    MDB_txn *txn;
    MDB_dbi dbi;
};

/* Returns 0, or a code of LMDB's or errno's. It may be called more than once. */
typedef int epp_queue_body(struct epp_queue_txn txn, void *context);

/* Runs the body in a transaction. A write is on disk when this returns true, and else undone. */
bool epp_queue_transact(struct epp_queue *queue, bool writes, epp_queue_body *body, void *context,
                        struct error *error);
