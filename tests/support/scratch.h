/* Temporary directories for tests and fuzzers. Both functions abort on failure. */
#pragma once

/* Makes an empty directory under TMPDIR and returns its path. */
char *scratch_new(void);

/* Removes the directory with all that it holds, and frees the path. */
void scratch_free(char *directory);
