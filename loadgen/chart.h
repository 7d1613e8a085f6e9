/* Line charts as inline SVG. The page's style sheet colours them by class. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "loadgen/number_format.h"

#define CHART_MAX_POINTS 400
#define CHART_MAX_LINES 3

struct chart_axis {
    const char *title;
    struct number_format (*format)(double value);
    bool logarithmic;
    double least_top; /* above 0: a linear axis reaches it, and a logarithmic one with no values */
};

struct chart_line {
    const char *label; /* NULL ends the lines */
    const char *style;
    double y[CHART_MAX_POINTS]; /* on a logarithmic axis, 0 leaves a gap */
};

/* Its texts are written as they are, so they must be HTML. */
struct chart {
    const char *title;
    struct chart_axis across, up;
    size_t count;
    double x[CHART_MAX_POINTS];
    struct chart_line lines[CHART_MAX_LINES];
};

/* As a <figure> with a caption and a legend. */
void chart_write(const struct chart *chart, FILE *file);
