/*
 * A database file that has been truncated, or a disk that cannot be read, shows as a signal on a
 * plain memory access. This turns that signal into a message and exit status 1.
 */
#pragma once

#include "store/store.h"

/*
 * store_open(), guarded from its first access on. A process guards one store at a time: the last
 * that it opened. The program's name starts the message.
 */
struct store *map_guard_open(const char *program, const char *directory, enum store_mode mode,
                             struct error *error);

/* store_close(), for a store from map_guard_open(). Takes NULL. */
void map_guard_close(struct store *store);
