#include "tests/support/scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

char *scratch_new(void)
{
    const char *parent = getenv("TMPDIR");
    char *directory = NULL;
    if (asprintf(&directory, "%s/dchkd-test-XXXXXX", parent ? parent : "/tmp") < 0 ||
        !mkdtemp(directory)) {
        perror("cannot make a temporary directory");
        abort();
    }
    return directory;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *where)
{
    (void)status;
    (void)type;
    (void)where;
    return remove(path);
}

void scratch_free(char *directory)
{
    if (nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0) {
        perror(directory);
        abort();
    }
    free(directory);
}
