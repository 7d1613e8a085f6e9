/* cc -o check check.c $(pkg-config --cflags --libs dchk) */
#include <dchk.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc < 3) {
        fprintf(stderr, "usage: check SERVER NAME...\n");
        return 2;
    }
    struct dchk_client *client = dchk_new();
    if (!client) {
        perror("dchk_new");
        return 1;
    }

    struct dchk_call *call = NULL;
    if (dchk_set(client, "server", argv[1]) == 0)
        call = dchk_check(client, (const char *const *)argv + 2, (size_t)argc - 2);
    if (!call) {
        fprintf(stderr, "%s\n", dchk_error(client));
        dchk_free(client);
        return 1;
    }

    for (size_t i = 0; i < dchk_count(call); i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        if (answer->result == DCHK_AVAILABLE)
            printf("%s is free\n", answer->name);
        else
            printf("%s is %s: %s\n", answer->name, dchk_result_name(answer->result),
                   answer->reason);
    }
    dchk_call_free(call);
    dchk_free(client);
    return 0;
}
