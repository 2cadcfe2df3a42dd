/* The columns Protocol and Info. */
#include "shim_parts.h"

#include <epan/column-info.h>

/* The length of the notes that TCP's analysis has put in front of the Info column. */
static size_t tcp_notes(const char *info)
{
    const char *rest = info, *end;
    while (*rest == '[' && g_str_has_prefix(rest, "[TCP ") && (end = strstr(rest, "] ")))
        rest = end + 2;
    return rest - info;
}

static bool is_endpoint(const address *shown, const char *endpoint)
{
    return shown->type == AT_STRINGZ && g_strcmp0(shown->data, endpoint) == 0;
}

/* From Wireshark 4.2, BPv7 puts the endpoints of the last bundle that it dissects in Source and Destination. */
static bool needs_endpoints(const dtnma_plan *plan, const packet_info *pinfo)
{
    return *plan->source && !(is_endpoint(&pinfo->src, plan->source) && is_endpoint(&pinfo->dst, plan->destination));
}

/* What the frame's earlier payloads had is kept, and the rest that Wireshark wrote gives way. */
static void fill_info(const dtnma_plan *plans, dtnma_frame *frame, packet_info *pinfo, const char *info)
{
    char text[COL_MAX_INFO_LEN];
    size_t length = frame->summary_length ? MIN(frame->summary_length, strlen(info)) : tcp_notes(info);
    memcpy(text, info, length);
    for (const dtnma_plan *plan = plans; plan; plan = plan->next) {
        if (!*plan->summary)
            continue;
        const char *separator = !frame->summary_length ? "" : plan->is_note ? " " : " | ";
        const char *parts[] = {separator, plan->summary, needs_endpoints(plan, pinfo) ? ", " : NULL, plan->source, " → ", plan->destination};
        size_t sizes[G_N_ELEMENTS(parts)], count = 0, end = length;
        for (; count < G_N_ELEMENTS(parts) && parts[count]; count++)
            end += sizes[count] = strlen(parts[count]);
        for (size_t index = 0; index < count && end < sizeof text; length += sizes[index++])
            memcpy(text + length, parts[index], sizes[index]);
        frame->summary_length = length;
    }
    text[length] = '\0';
    col_clear_fence(pinfo->cinfo, COL_INFO);
    col_add_str(pinfo->cinfo, COL_INFO, text);
    col_set_fence(pinfo->cinfo, COL_INFO);
}

void dtnma_fill_columns(const dtnma_plan *plans, dtnma_frame *frame, packet_info *pinfo)
{
    bool has_payload = frame->summary_length > 0;
    for (const dtnma_plan *plan = plans; plan; plan = plan->next)
        has_payload |= !plan->is_note;
    col_set_writable(pinfo->cinfo, COL_INFO, true);
    if (!has_payload) {
        col_prepend_fence_fstr(pinfo->cinfo, COL_INFO, "%s ", plans->summary);
        return;
    }
    col_set_writable(pinfo->cinfo, COL_PROTOCOL, true);
    col_clear_fence(pinfo->cinfo, COL_PROTOCOL);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "AMP");
    const char *info = col_get_text(pinfo->cinfo, COL_INFO);
    if (info)
        fill_info(plans, frame, pinfo, info);
}
