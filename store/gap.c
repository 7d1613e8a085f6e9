#include "store/gap.h"

static const struct {
    const char *name, *reason;
} causes[GAP_CAUSES] = {
    [GAP_NONE] = {"none", ""},
    [GAP_REFUSED_LINE] = {"refused-line", "apply refused a line that may have been a put"},
    [GAP_OLDER_IMPORT] = {"older-import", "its import is older than data that it has had"},
    [GAP_DROPPED_ZONE] = {"dropped-zone", "its live changes were lost when it was dropped"},
    [GAP_RESTORED] = {"restored", "the database was restored from a backup or a copy"},
    [GAP_REPLACED] = {"replaced-source", "another database has been the source of the fleet"},
    [GAP_DROPPED_SUBZONE] = {"dropped-subzone", "a zone below it was dropped"},
    [GAP_MISSED] = {"missed-changes", "this node has missed changes"},
};

void gap_merge(struct gap *gap, const struct gap *other)
{
    if (other->cause == GAP_NONE)
        return;
    if (gap->cause == GAP_NONE)
        *gap = *other;
    if (other->cause > gap->cause)
        gap->cause = other->cause;
    if (other->until > gap->until)
        gap->until = other->until;
    if (!name_equal(&gap->scope, &other->scope))
        gap->scope = (struct name){0};
}

const char *gap_cause_name(enum gap_cause cause)
{
    return causes[cause].name;
}

struct gap_text gap_reason(const struct gap *gap)
{
    struct gap_text reason;
    struct writer writer = writer_on(reason.text, sizeof reason.text);
    if (gap->cause == GAP_DROPPED_SUBZONE && gap->scope.length > 0)
        writer_format(&writer, "the zone %s was dropped", gap->scope.text);
    else
        writer_text(&writer, text_of(causes[gap->cause].reason));
    writer_string(&writer);
    return reason;
}

struct gap_text gap_cure(const struct gap *gap)
{
    struct gap_text cure;
    struct writer writer = writer_on(cure.text, sizeof cure.text);
    if (gap->cause == GAP_MISSED) {
        WRITER_LITERAL(&writer, "keep dchk-db follow running, which fills the node again");
    } else if (gap->until == GAP_OPEN_ENDED) {
        WRITER_LITERAL(&writer, "take a new dump, and import it with --as-of");
    } else {
        WRITER_LITERAL(&writer, "import a dump with --as-of ");
        utc_write_exact(&writer, gap->until);
        WRITER_LITERAL(&writer, " or later");
    }
    if (gap->scope.length > 0 && gap->cause != GAP_MISSED)
        writer_format(&writer, ", or import %s again", gap->scope.text);
    writer_string(&writer);
    return cure;
}
