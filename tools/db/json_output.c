#include "tools/db/json_output.h"

#define DIGITS 12 /* so that a lag of 0.1 s is not written 0.10000000000000001 */

json_t *json_output_time(utc_t time)
{
    char buffer[32];
    struct writer writer = writer_on(buffer, sizeof buffer);
    if (utc_is_valid(time))
        utc_write_exact(&writer, time);
    return json_output_text(writer_written(&writer));
}

json_t *json_output_text(struct text text)
{
    return text.length > 0 ? json_stringn(text.data, text.length) : json_null();
}

bool json_output_print(json_t *value, struct error *error)
{
    if (!value)
        return error_set(error, "out of memory");
    json_dumpf(value, stdout, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
    putchar('\n');
    json_decref(value);
    return true;
}
