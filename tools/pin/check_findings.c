#include "tools/pin/check_findings.h"

#include <stdarg.h>

void check_findings_add(struct check_findings *findings, enum check_status severity,
                        const char *code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *message = json_vsprintf(format, arguments);
    va_end(arguments);
    findings->status = check_findings_worse(findings->status, severity);
    json_t *finding = json_pack("{ss ss so}", "severity",
                                severity == CHECK_SOUND ? "note" : check_findings_word(severity),
                                "code", code, "message", message);
    findings->is_incomplete |= json_array_append_new(findings->list, finding) != 0;
}

enum check_status check_findings_worse(enum check_status a, enum check_status b)
{
    if (a == CHECK_BROKEN || b == CHECK_BROKEN)
        return CHECK_BROKEN;
    return a > b ? a : b;
}

const char *check_findings_word(enum check_status status)
{
    static const char *const words[] = {"sound", "warning", "broken", "unknown"};
    return words[status];
}
