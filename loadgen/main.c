/* dchk-loadgen: puts a DCHK server under load, and checks every answer. */
#include "loadgen/load_test.h"
#include "loadgen/verify.h"

int main(int argc, char **argv)
{
    struct protocol protocol;
    int status = LOAD_TEST_CANNOT_RUN;
    if (verify_open(&protocol))
        status = load_test_main(argc, argv, &protocol);
    else
        fputs("dchk-loadgen: out of memory\n", stderr);
    verify_close(&protocol);
    return status;
}
