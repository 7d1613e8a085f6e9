/* The distributions that traffic is drawn from, on the state of common/random.h. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* True in that many draws of a hundred. */
bool random_percent(uint64_t *random, double percent);

/* With a mean of 1. */
double random_exponential(uint64_t *random);

/* From 0 to count - 1, with k as likely as 1 / (k + 1) ^ exponent. An exponent of 0 is uniform. */
uint32_t random_zipf(uint64_t *random, uint32_t count, double exponent);
