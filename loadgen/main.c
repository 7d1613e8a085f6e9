/* dchk-loadgen: puts a DCHK server under load, and checks every answer. */
#include "loadgen/campaign.h"
#include "loadgen/grader.h"

int main(int argc, char **argv)
{
    struct dialect dialect;
    int status = CAMPAIGN_CANNOT_RUN;
    if (grader_open(&dialect))
        status = campaign_main(argc, argv, &dialect);
    else
        fputs("dchk-loadgen: out of memory\n", stderr);
    grader_close(&dialect);
    return status;
}
