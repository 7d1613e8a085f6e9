/* One page that needs nothing else: no script, and nothing to load. */
#include "loadgen/report.h"

#include <math.h>
#include <stdlib.h>

#include "loadgen/chart.h"

static const char style[] =
    ":root{color-scheme:light dark;--page:#f5f6f8;--card:#fff;--ink:#1b2330;--soft:#5b6676;"
    "--rule:#dde1e7;--blue:#1f68c9;--amber:#b36200;--red:#c42b3c;--green:#17794a}\n"
    "@media(prefers-color-scheme:dark){:root{--page:#12161c;--card:#1b212a;--ink:#e5e9ef;"
    "--soft:#9aa6b6;--rule:#323b48;--blue:#6cacff;--amber:#f0a840;--red:#ff7a86;--green:#54cc8f}}\n"
    "*{box-sizing:border-box}\n"
    "body{max-width:70rem;margin:auto;padding:1.5rem 1rem 3rem;background:var(--page);"
    "color:var(--ink);font:15px/1.45 system-ui,sans-serif;font-variant-numeric:tabular-nums;"
    "overflow-wrap:anywhere}\n"
    "h1{margin:0;font-size:1.5rem}h2{margin:0 0 .5rem;font-size:1rem}\n"
    "header p,dt,th,.key,.tiles span{color:var(--soft)}header p{margin:.2rem 0 0}\n"
    ".verdict,.tiles p,figure,section{margin:0;padding:.9rem 1.1rem;background:var(--card);"
    "border:1px solid var(--rule);border-radius:8px;break-inside:avoid}\n"
    "main,.tiles,.charts{display:grid;gap:1rem;grid-template-columns:minmax(0,1fr)}\n"
    "main{margin-top:1rem}\n"
    ".tiles{grid-template-columns:repeat(auto-fit,minmax(9rem,1fr))}\n"
    ".tiles b{display:block;font-size:1.5rem}\n"
    ".charts{grid-template-columns:repeat(auto-fit,minmax(min(26rem,100%),1fr))}\n"
    ".lists{columns:26rem;column-gap:1rem}.lists section{margin-bottom:1rem}\n"
    ".verdict{border-left:6px solid var(--tone);font-size:1.1rem}\n"
    ".verdict b,td[class]{color:var(--tone)}.verdict b{text-transform:capitalize}\n"
    ".passed{--tone:var(--green)}.failed,.red{--tone:var(--red)}.void,.amber{--tone:var(--amber)}\n"
    ".blue{--tone:var(--blue)}.dashed{--tone:var(--soft)}\n"
    "dl{display:grid;grid-template-columns:auto 1fr;gap:.2rem 1.5rem;margin:0}\n"
    "dt{white-space:nowrap}dd{margin:0}dd.sentence{grid-column:1/-1}\n"
    "table{width:100%;border-collapse:collapse;white-space:nowrap}section{overflow-x:auto}\n"
    "th,td{padding:.2rem .5rem;text-align:right;font-weight:400}\n"
    "td{border-top:1px solid var(--rule)}\n"
    "figcaption{display:flex;flex-wrap:wrap;gap:0 1rem}figcaption h2{margin-right:auto}\n"
    ".key:before{content:'';display:inline-block;width:1.1rem;margin:0 .35rem .25rem 0;"
    "border-top:2px solid var(--tone)}.key.dashed:before{border-top-style:dashed}\n"
    "svg{display:block;width:100%}text{fill:var(--soft);font-size:12px}\n"
    ".across{text-anchor:middle}.up{text-anchor:end}.grid{stroke:var(--rule)}\n"
    ".line{fill:none;stroke:var(--tone);stroke-width:2;stroke-linejoin:round;"
    "stroke-linecap:round}\n"
    ".dashed .line{stroke-dasharray:4 5}circle{fill:var(--tone)}\n";

static void write_text(FILE *file, const char *text)
{
    char buffer[6 * sizeof(struct error)]; /* a byte grows to &quot; at most */
    struct writer writer = writer_on(buffer, sizeof buffer);
    writer_xml(&writer, text_of(text));
    fwrite(buffer, 1, writer.length, file);
}

/* Each group closes the one before it, so the first follows an empty, hidden one. */
static void write_line(FILE *file, const char *label, const char *value)
{
    if (!value) {
        fprintf(file, "</dl></section>\n<section><h2>%s</h2><dl>\n", label);
        return;
    }
    if (label)
        fprintf(file, "<dt>%s<dd>", label);
    else
        fputs("<dd class=sentence>", file);
    write_text(file, value);
    fputc('\n', file);
}

static void write_tiles(const struct report *summary, FILE *file)
{
    const struct stats *stats = summary->stats;
    const struct number_format none = {"none"};
    bool any = stats->latency.count > 0;
    const struct {
        const char *label;
        struct number_format value;
    } tiles[] = {
        {"answered a second", number_format_number(stats_qps(stats))},
        {"wrong replies", number_format_number((double)stats->counts.wrong)},
        {"loss", number_format_percent(stats_loss(stats))},
        {"median latency", any ? number_format_time(latency_quantile(&stats->latency, 0.5)) : none},
        {"p99 latency", any ? number_format_time(latency_quantile(&stats->latency, 0.99)) : none},
    };
    fputs("<div class=tiles>\n", file);
    for (size_t i = 0; i < COUNT_OF(tiles); i++) {
        fprintf(file, "<p><b>%s</b> <span>%s", tiles[i].value.text, tiles[i].label);
        if (i + 1 == COUNT_OF(tiles) && any && !summary->options->outstanding)
            fprintf(file, ", of which %s is the generator's own lag",
                    number_format_time(stats_lag_in_p99(stats)).text);
        fputs("</span></p>\n", file);
    }
    fputs("</div>\n", file);
}

static struct number_format format_time(double nanoseconds)
{
    return number_format_time(llround(nanoseconds));
}

static struct number_format format_loss(double percent)
{
    struct number_format figure;
    snprintf(figure.text, sizeof figure.text, "%.3g%%", percent);
    return figure;
}

/* The axis counts replies for each one that is slower: 2 at the median, 100 at p99. */
static struct number_format format_percentile(double one_in)
{
    struct number_format figure;
    snprintf(figure.text, sizeof figure.text, "p%.4g", 100 - 100 / one_in);
    return figure;
}

struct charts {
    struct chart rate, loss, latency, percentiles;
};

/*
 * Several points of one index merge: the worst of each latency, so that no stall is smoothed out.
 */
static void plot(struct charts *charts, size_t index, double weight, double x,
                 const struct rate_search_step *point)
{
    struct chart *all[] = {&charts->rate, &charts->loss, &charts->latency};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        all[i]->x[index] = x;
        all[i]->count = index + 1;
    }
    charts->rate.lines[0].y[index] += weight * point->rate;
    charts->rate.lines[1].y[index] += weight * point->qps;
    charts->loss.lines[0].y[index] += weight * point->loss;
    const int64_t times[] = {point->max, point->p99, point->p50};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        double *y = &charts->latency.lines[i].y[index];
        *y = fmax(*y, (double)times[i]);
    }
}

static void plot_seconds(struct charts *charts, const struct stats *stats)
{
    size_t stride = (stats->moment_count + CHART_MAX_POINTS - 1) / CHART_MAX_POINTS;
    for (size_t i = 0; i < stats->moment_count; i++) {
        const struct stats_moment *moment = &stats->moments[i];
        const struct rate_search_step point = {.rate = moment->offered,
                                               .qps = moment->answered,
                                               .loss = stats_moment_loss(moment),
                                               .p50 = moment->p50,
                                               .p99 = moment->p99,
                                               .max = moment->max};
        size_t left = stats->moment_count - i / stride * stride;
        plot(charts, i / stride, 1 / (double)(left < stride ? left : stride), moment->end, &point);
    }
}

/* In order of rate. Of two tries at one rate, the second is the one that counted. */
static void plot_steps(struct charts *charts, const struct rate_search *search)
{
    double below = 0;
    for (size_t index = 0;; index++) {
        const struct rate_search_step *next = NULL;
        for (size_t i = 0; i < search->step_count; i++) {
            const struct rate_search_step *step = &search->steps[i];
            if (step->rate > below && (!next || step->rate <= next->rate))
                next = step;
        }
        if (!next)
            return;
        plot(charts, index, 1, next->rate, next);
        below = next->rate;
    }
}

static void plot_percentiles(struct chart *chart, const struct latency *latency)
{
    for (chart->count = 0; chart->count <= 64; chart->count++) {
        double one_in = pow(10, (double)chart->count / 16);
        chart->x[chart->count] = one_in;
        chart->lines[0].y[chart->count] = (double)latency_quantile(latency, 1 - 1 / one_in);
    }
}

static bool write_charts(const struct report *summary, FILE *file)
{
    struct charts *charts = malloc(sizeof *charts);
    if (!charts)
        return false;
    const struct chart_axis across = {summary->search ? "queries offered a second" : "seconds",
                                      number_format_number, false, 1};
    const struct chart_axis time = {NULL, format_time, true, 1e6};
    *charts = (struct charts){
        .rate = {"Queries a second",
                 across,
                 {NULL, number_format_number, false, 1},
                 .lines = {{.label = "offered", .style = "dashed"},
                           {.label = "answered", .style = "blue"}}},
        .loss = {"Loss",
                 across,
                 {NULL, format_loss, false, 0.1},
                 .lines = {{.label = "no answer in time", .style = "red"}}},
        .latency = {"Latency", across, time,
                    .lines = {{.label = "max", .style = "dashed"},
                              {.label = "p99", .style = "amber"},
                              {.label = "p50", .style = "blue"}}},
        .percentiles = {"Latency of all replies",
                        {"percentile", format_percentile, true, 1},
                        time,
                        .lines = {{.label = "latency", .style = "blue"}}},
    };
    if (summary->search)
        plot_steps(charts, summary->search);
    else
        plot_seconds(charts, summary->stats);
    plot_percentiles(&charts->percentiles, &summary->stats->latency);

    fputs("<div class=charts>\n", file);
    chart_write(&charts->rate, file);
    chart_write(&charts->loss, file);
    chart_write(&charts->latency, file);
    chart_write(&charts->percentiles, file);
    fputs("</div>\n", file);
    free(charts);
    return true;
}

static void write_steps(const struct rate_search *search, FILE *file)
{
    fputs("<section><h2>Steps of the search</h2><table>\n"
          "<tr><th>offered<th>answered<th>loss<th>p50<th>p99<th>max<th>verdict\n",
          file);
    for (size_t i = 0; i < search->step_count; i++) {
        const struct rate_search_step *step = &search->steps[i];
        const char *verdict = stats_result_name(step->verdict);
        fprintf(file, "<tr><td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td class=%s>%s\n",
                number_format_number(step->rate).text, number_format_number(step->qps).text,
                number_format_percent(step->loss).text, number_format_time(step->p50).text,
                number_format_time(step->p99).text, number_format_time(step->max).text, verdict,
                verdict);
    }
    fputs("</table></section>\n", file);
}

bool report_write_html(const struct report *summary, FILE *file)
{
    struct address_string server = address_format(&summary->options->server);
    const char *verdict = stats_result_name(summary->verdict);
    char buffer[sizeof "2001-02-03T04:05:06Z"];
    struct writer started = writer_on(buffer, sizeof buffer);
    utc_write(&started, summary->started);

    fprintf(file,
            "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n"
            "<meta name=viewport content='width=device-width,initial-scale=1'>\n"
            "<title>Load test of %s: %s</title>\n<link rel=icon href='data:,'>\n"
            "<style>\n%s</style>\n"
            "<header><h1>Load test of %s</h1>\n<p>%s, by dchk-loadgen " DCHKD_VERSION
            "</p></header>\n<main>\n<p class='verdict %s'><b>%s:</b> ",
            server.text, verdict, style, server.text, writer_string(&started), verdict, verdict);
    write_text(file, summary->reason.message);
    fputs(".</p>\n", file);
    write_tiles(summary, file);
    if (!write_charts(summary, file))
        return false;
    if (summary->search)
        write_steps(summary->search, file);
    fputs("<div class=lists><section hidden><dl>", file);
    report_list_plan(summary, write_line, file);
    report_list_results(summary, write_line, file);
    fputs("</dl></section></div>\n</main>\n</html>\n", file);
    return true;
}
