/* Numbers as people read them, for use in place: figure_time(nanoseconds).text. */
#pragma once

#include <stdint.h>

struct figure {
    char text[32];
};

/* To three digits: 41.2 us, 1.5 ms, 12 s. */
struct figure figure_time(int64_t nanoseconds);

/* With two decimals; but never 0.00% for some, nor 100.00% for nearly all. */
struct figure figure_percent(double percent);

/* With commas, 1,234,567; a number under 100 keeps three digits. */
struct figure figure_number(double number);
