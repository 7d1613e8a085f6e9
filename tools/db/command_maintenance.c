/* The commands drop, backup and verify. */
#include "server/data/command.h"

#include <inttypes.h>
#include <stdio.h>

#include "server/map_guard.h"
#include "server/store/upkeep.h"

bool command_drop(const struct command *command, struct error *error)
{
    const struct sink_rules *rules = &command->rules;
    struct store *store = command_open(command->database, STORE_WRITE, error);
    bool done = store && (rules->reserved ? upkeep_drop_reserved
                                          : upkeep_drop_zone)(store, &rules->zone, error);
    map_guard_close(store);
    if (done)
        printf("%s: dropped%s\n", name_string(&rules->zone),
               rules->reserved ? " the reserved list" : "");
    return done;
}

bool command_backup(const struct command *command, struct error *error)
{
    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && upkeep_backup(store, command->operands[0], error);
    map_guard_close(store);
    if (done)
        printf("%s: copied to %s\n", command->database, command->operands[0]);
    return done;
}

bool command_verify(const struct command *command, struct error *error)
{
    uint64_t names = 0;
    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && upkeep_verify(store, &names, error);
    map_guard_close(store);
    if (done)
        printf("%s: sound, with %" PRIu64 " name%s\n", command->database, names,
               command_plural(names));
    return done;
}
