/* bench-singly SERVER <NAMES: checks names through libdchk, one to a round trip. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/dchk.h"

int main(int argc, char **argv)
{
    struct dchk_client *client = dchk_new();
    bool ok = client && argc == 2 && dchk_set(client, "server", argv[1]) == 0;
    if (!ok)
        fputs("Usage: bench-singly SERVER <NAMES\n", stderr);
    char name[256];
    while (ok && scanf("%255s", name) == 1) {
        struct dchk_call *call = dchk_check(client, (const char *[]){name}, 1);
        ok = call != NULL;
        if (ok)
            printf("%s\t%s\n", name, dchk_result_name(dchk_answer_at(call, 0)->result));
        dchk_call_free(call);
    }
    dchk_free(client);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
