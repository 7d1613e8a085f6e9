#include "store/map_guard.h"

#include <signal.h>
#include <unistd.h>

static const int fault_signals[] = {SIGBUS, SIGSEGV};

/* All that the handler knows; it can be given nothing else. */
static struct {
    const struct store *volatile store;
    volatile sig_atomic_t opening;
    bool installed;
    struct sigaction former[COUNT_OF(fault_signals)];
    char message[1024];
    size_t length;
} guard;

static void on_fault(int number, siginfo_t *info, void *context)
{
    (void)context;
    bool sent = info->si_code <= 0; /* by kill(), so that there is no address */
    /* Where the map lies is not known until the store is open. */
    bool in_map =
        guard.opening ? number == SIGBUS : guard.store && store_maps(guard.store, info->si_addr);
    if (in_map && !sent) {
        ssize_t written = write(STDERR_FILENO, guard.message, guard.length);
        (void)written;
        _exit(1);
    }
    /* No fault of the database's. The access is made again, and ends as it would have. */
    for (size_t i = 0; i < COUNT_OF(fault_signals); i++)
        sigaction(fault_signals[i], &guard.former[i], NULL);
    if (sent)
        raise(number);
}

static void install(void)
{
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fault_signals); i++)
        sigaction(fault_signals[i], &action, &guard.former[i]);
    guard.installed = true;
}

struct store *map_guard_open(const char *program, const char *directory, enum store_mode mode,
                             struct error *error)
{
    struct writer message = writer_on(guard.message, sizeof guard.message);
    writer_format(&message,
                  "%.64s: %.700s: the database is damaged: its file is truncated or cannot be "
                  "read; restore a backup, or import into a new directory\n",
                  program, directory);
    guard.length = message.length;
    if (!guard.installed)
        install();

    guard.opening = true;
    struct store *store = store_open(directory, mode, error);
    if (store)
        guard.store = store;
    guard.opening = false;
    return store;
}

void map_guard_close(struct store *store)
{
    if (!store)
        return;
    if (guard.store == store)
        guard.store = NULL;
    store_close(store);
}
