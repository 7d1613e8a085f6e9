#include "loadgen/chart.h"

#include <math.h>

#define WIDTH 480
#define HEIGHT 260
#define LEFT 66
#define RIGHT (WIDTH - 26)
#define TOP 10
#define BOTTOM (HEIGHT - 44)
#define MAX_STEPS 6
#define MAX_MARKED_POINTS 40

/* Maps values to pixels. On a logarithmic axis, low, high and step count powers of ten. */
struct scale {
    const struct chart_axis *axis;
    double low, high, step;
    double from, to;
};

struct extent {
    double least, most; /* of the values above 0 */
};

static void stretch(struct extent *extent, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (values[i] > 0 && (extent->least == 0 || values[i] < extent->least))
            extent->least = values[i];
        extent->most = fmax(extent->most, values[i]);
    }
}

static struct scale scale_for(const struct chart_axis *axis, struct extent extent, double from,
                              double to)
{
    struct scale scale = {.axis = axis, .step = 1, .from = from, .to = to};
    if (axis->logarithmic) {
        scale.low = floor(log10(extent.least > 0 ? extent.least : axis->least_top));
        scale.high = fmax(scale.low + 1, ceil(log10(fmax(extent.most, 1))));
        return scale;
    }
    /* Steps of 1, 2 or 5 times a power of ten. A hair over the top does not count. */
    double top = fmax(extent.most * 0.99, axis->least_top);
    double unit = pow(10, floor(log10(top / MAX_STEPS)));
    double units = top / MAX_STEPS / unit;
    scale.step = unit * (units <= 1 ? 1 : units <= 2 ? 2 : units <= 5 ? 5 : 10);
    scale.high = scale.step * ceil(top / scale.step);
    return scale;
}

static double pixel(const struct scale *scale, double value)
{
    double place = scale->axis->logarithmic ? log10(value) : value;
    return scale->from +
           (scale->to - scale->from) * (place - scale->low) / (scale->high - scale->low);
}

static void write_ticks(const struct scale *scale, bool is_across, FILE *file)
{
    for (long i = 0; i <= lround((scale->high - scale->low) / scale->step); i++) {
        double place = scale->low + (double)i * scale->step;
        double value = scale->axis->logarithmic ? pow(10, place) : place;
        double at = pixel(scale, value);
        if (is_across)
            fprintf(file, "<path class=grid d='M%.1f %dv5'/><text class=across x=%.1f y=%d>", at,
                    BOTTOM, at, BOTTOM + 19);
        else
            fprintf(file, "<path class=grid d='M%d %.1fH%d'/><text class=up x=%d y=%.1f>", LEFT, at,
                    RIGHT, LEFT - 8, at + 4);
        fprintf(file, "%s</text>\n", scale->axis->format(value).text);
    }
}

static void write_line(const struct chart *chart, const struct chart_line *line,
                       const struct scale *across, const struct scale *up, FILE *file)
{
    fprintf(file, "<g class=%s><path class=line d='", line->style);
    bool drawing = false;
    for (size_t i = 0; i < chart->count; i++) {
        bool present = line->y[i] > 0 || !chart->up.logarithmic;
        /* The h0 shows a point between two gaps as a dot. */
        if (present)
            fprintf(file, drawing ? "L%.1f %.1f" : "M%.1f %.1fh0", pixel(across, chart->x[i]),
                    pixel(up, line->y[i]));
        drawing = present;
    }
    fputs("'/>\n", file);
    for (size_t i = 0; chart->count <= MAX_MARKED_POINTS && i < chart->count; i++) {
        if (line->y[i] > 0 || !chart->up.logarithmic)
            fprintf(file, "<circle cx=%.1f cy=%.1f r=2.5><title>%s at %s: %s</title></circle>\n",
                    pixel(across, chart->x[i]), pixel(up, line->y[i]), line->label,
                    chart->across.format(chart->x[i]).text, chart->up.format(line->y[i]).text);
    }
    fputs("</g>\n", file);
}

void chart_write(const struct chart *chart, FILE *file)
{
    struct extent width = {0}, height = {0};
    size_t line_count = 0;
    stretch(&width, chart->x, chart->count);
    for (; line_count < CHART_MAX_LINES && chart->lines[line_count].label; line_count++)
        stretch(&height, chart->lines[line_count].y, chart->count);
    struct scale across = scale_for(&chart->across, width, LEFT, RIGHT);
    struct scale up = scale_for(&chart->up, height, BOTTOM, TOP);

    fprintf(file, "<figure><figcaption><h2>%s</h2>", chart->title);
    for (size_t i = 0; line_count > 1 && i < line_count; i++)
        fprintf(file, "<span class='key %s'>%s</span>", chart->lines[i].style,
                chart->lines[i].label);
    fprintf(file, "</figcaption>\n<svg viewBox='0 0 %d %d' role=img aria-label='%s, by %s'>\n",
            WIDTH, HEIGHT, chart->title, chart->across.title);
    write_ticks(&across, true, file);
    write_ticks(&up, false, file);
    fprintf(file, "<text class=across x=%d y=%d>%s</text>\n", (LEFT + RIGHT) / 2, HEIGHT - 5,
            chart->across.title);
    for (size_t i = 0; i < line_count; i++)
        write_line(chart, &chart->lines[i], &across, &up, file);
    fputs("</svg></figure>\n", file);
}
