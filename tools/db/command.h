/* The commands of dchk-db, and what they share. They are the program's top level, and print. */
#pragma once

#include "store/store.h"
#include "tools/db/import_limits.h"
#include "tools/db/readers/sink.h"
#include "tools/db/replication/feed.h"

#define COMMAND_PROGRAM "dchk-db"

/* The exit statuses. */
enum command_status {
    COMMAND_DONE,
    COMMAND_FAILED,
    COMMAND_MISUSED
};

/* What the command line says. */
struct command {
    const char *database;
    struct sink_rules rules;            /* with --zone and --reserved */
    struct input_options input_options; /* with --format */
    utc_t as_of;                        /* or UTC_NONE */
    bool as_of_is_guess;                /* see local_time.h */
    struct import_limits limits;
    struct feed_settings feed;
    uint32_t fold_after;
    bool json;
    char **operands;
    size_t operand_count;
};

/* Each returns false with the error set, or with an empty message if it has said all there is. */
bool command_import(const struct command *command, struct error *error);
bool command_apply(const struct command *command, struct error *error);
bool command_export(const struct command *command, struct error *error);
bool command_status(const struct command *command, struct error *error);
bool command_get(const struct command *command, struct error *error);
bool command_drop(const struct command *command, struct error *error);
bool command_backup(const struct command *command, struct error *error);
bool command_restore(const struct command *command, struct error *error);
bool command_verify(const struct command *command, struct error *error);
bool command_publish(const struct command *command, struct error *error);
bool command_follow(const struct command *command, struct error *error);

/* Opens the database, to be closed by map_guard_close(). */
struct store *command_open(const char *directory, enum store_mode mode, struct error *error);

/* Prints a line on standard error, after the program's name. */
void command_say(const char *format, ...) __attribute__((format(printf, 1, 2)));

struct command_time {
    char text[sizeof "2001-02-03T04:05:06Z"];
};

/* A time for people, or "-" for UTC_NONE: command_time(time).text. */
struct command_time command_time(utc_t time);

/* "s", unless the count is 1. */
static inline const char *command_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
