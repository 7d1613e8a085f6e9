/*
 * Preloaded into the programs of a simulation, this gives them the clocks of a made-up machine. The
 * file that SIMULATED_CLOCK names has two offsets in nanoseconds, which may change at any moment:
 * one for the time of day, and one for the steady clock.
 *
 * Libraries still get the real time, because they hand it to the kernel as deadlines.
 *
 * It also stretches sleeps of a few milliseconds. An idle publisher polls at that rate, which would
 * be much of the simulation's cost.
 */
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SECOND INT64_C(1000000000)
#define MILLISECOND (SECOND / 1000)
#define LEAST_SLEEP (25 * MILLISECOND)

static const volatile int64_t *offsets;
static uintptr_t program_start, program_end;

/* The first object is the program. */
static int find_program(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    (void)context;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        if (object->dlpi_phdr[i].p_type == PT_LOAD && object->dlpi_phdr[i].p_flags & PF_X) {
            program_start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;
            program_end = program_start + object->dlpi_phdr[i].p_memsz;
        }
    }
    return 1;
}

__attribute__((constructor)) static void start(void)
{
    const char *path = getenv("SIMULATED_CLOCK");
    int file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    void *map = mmap(NULL, 2 * sizeof *offsets, PROT_READ, MAP_SHARED, file, 0);
    if (map == MAP_FAILED)
        abort();
    close(file);
    offsets = map;
    dl_iterate_phdr(find_program, NULL);
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    uintptr_t caller = (uintptr_t)__builtin_return_address(0);
    if (result != 0 || caller < program_start || caller >= program_end)
        return result;
    int64_t now = time->tv_sec * SECOND + time->tv_nsec + offsets[clock != CLOCK_REALTIME];
    *time = (struct timespec){now / SECOND, now % SECOND};
    return 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int nanosleep(const struct timespec *wanted, struct timespec *left)
{
    struct timespec length = *wanted;
    if (length.tv_sec == 0 && length.tv_nsec >= MILLISECOND && length.tv_nsec < LEAST_SLEEP)
        length.tv_nsec = LEAST_SLEEP;
    return (int)syscall(SYS_nanosleep, &length, left);
}
