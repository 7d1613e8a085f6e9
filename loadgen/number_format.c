#include "loadgen/number_format.h"

#include <math.h>
#include <stdio.h>

#include "proto/writer.h"

struct number_format number_format_time(int64_t nanoseconds)
{
    static const char *const units[] = {"us", "ms", "s"};
    double value = (double)nanoseconds / 1000;
    size_t unit = 0;
    for (; value >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        value /= 1000;
    struct number_format figure;
    snprintf(figure.text, sizeof figure.text, "%.20s %s", number_format_number(value).text,
             units[unit]);
    return figure;
}

struct number_format number_format_percent(double percent)
{
    double gap = fmin(percent, 100 - percent);
    int decimals = gap > 0 && gap < 0.01 ? (int)ceil(-log10(gap)) : 2;
    struct number_format figure;
    snprintf(figure.text, sizeof figure.text, "%.*f%%", decimals, percent);
    return figure;
}

struct number_format number_format_number(double number)
{
    struct number_format figure;
    struct writer writer = writer_on(figure.text, sizeof figure.text);
    if (number < 100) {
        writer_format(&writer, "%.3g", number);
    } else {
        char digits[sizeof figure.text];
        snprintf(digits, sizeof digits, "%.0f", number);
        for (size_t i = 0, count = strlen(digits); i < count; i++) {
            if (i > 0 && (count - i) % 3 == 0)
                writer_byte(&writer, ',');
            writer_byte(&writer, (uint8_t)digits[i]);
        }
    }
    writer_string(&writer);
    return figure;
}
