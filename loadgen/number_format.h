/* Numbers as people read them, for use in place: number_format_time(nanoseconds).text. */
#pragma once

#include <stdint.h>

struct number_format {
    char text[32];
};

/* To three digits: 41.2 us, 1.5 ms, 12 s. */
struct number_format number_format_time(int64_t nanoseconds);

/* With two decimals; but never 0.00% for some, nor 100.00% for nearly all. */
struct number_format number_format_percent(double percent);

/* With commas, 1,234,567; a number under 100 keeps three digits. */
struct number_format number_format_number(double number);
