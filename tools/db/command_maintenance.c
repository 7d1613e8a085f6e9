/* The commands drop, backup, restore and verify. */
#include "tools/db/command.h"

#include <inttypes.h>
#include <stdio.h>

#include "store/backup.h"
#include "store/maintenance.h"
#include "store/map_guard.h"
#include "store/restore.h"

bool command_drop(const struct command *command, struct error *error)
{
    const struct sink_rules *rules = &command->rules;
    struct store *store = command_open(command->database, STORE_WRITE, error);
    bool done = store && maintenance_drop(store, &rules->zone, rules->layer, error);
    map_guard_close(store);
    if (done && rules->layer == STORE_REGISTRATIONS)
        printf("%s: dropped\n", name_string(&rules->zone));
    else if (done)
        printf("%s: dropped the %s\n", name_string(&rules->zone), store_layer_name(rules->layer));
    return done;
}

bool command_backup(const struct command *command, struct error *error)
{
    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && backup_make(store, command->operands[0], error);
    map_guard_close(store);
    if (done)
        printf("%s: copied to %s\n", command->database, command->operands[0]);
    return done;
}

bool command_restore(const struct command *command, struct error *error)
{
    uint64_t names = 0;
    if (!restore_backup(COMMAND_PROGRAM, command->operands[0], command->database, &names, error))
        return false;
    printf("%s: restored from %s, with %" PRIu64 " name%s\n"
           "Each zone now has a gap, and calls no name free. Import any lists that have changed\n"
           "since the backup, and then a new dump with --as-of; see dchk-db status.\n",
           command->database, command->operands[0], names, command_plural(names));
    return true;
}

bool command_verify(const struct command *command, struct error *error)
{
    uint64_t names = 0;
    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && maintenance_verify(store, &names, error);
    map_guard_close(store);
    if (done)
        printf("%s: sound, with %" PRIu64 " name%s\n", command->database, names,
               command_plural(names));
    return done;
}
