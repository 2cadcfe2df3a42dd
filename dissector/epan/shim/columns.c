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

/* Wireshark's own dissectors cannot change the text afterwards. */
void dtnma_set_info(packet_info *pinfo, const char *text)
{
    col_set_writable(pinfo->cinfo, COL_INFO, true);
    col_clear_fence(pinfo->cinfo, COL_INFO);
    col_add_str(pinfo->cinfo, COL_INFO, text);
    col_set_fence(pinfo->cinfo, COL_INFO);
}

static void append_summary(wmem_strbuf_t *text, const dtnma_plan *plan, const packet_info *pinfo)
{
    wmem_strbuf_append(text, plan->summary);
    if (needs_endpoints(plan, pinfo))
        wmem_strbuf_append_printf(text, ", %s → %s", plan->source, plan->destination);
}

/* The list is not wide enough for all of a frame's payloads, so the worst verdict and the count come first. */
static void append_payloads(wmem_strbuf_t *text, wmem_list_t *plans, const packet_info *pinfo)
{
    const dtnma_plan *worst = wmem_list_frame_data(wmem_list_head(plans));
    unsigned messages = 0;
    for (wmem_list_frame_t *link = wmem_list_head(plans); link; link = wmem_list_frame_next(link)) {
        const dtnma_plan *plan = wmem_list_frame_data(link);
        messages += plan->messages;
        if (plan->severity > worst->severity)
            worst = plan;
    }
    const bool has_count = messages > 1, is_alone = wmem_list_count(plans) == 1;
    if (is_alone || worst->severity > 0)
        wmem_strbuf_append(text, worst->verdict);
    if (has_count)
        wmem_strbuf_append_printf(text, "%u messages: ", messages);

    const char *separator = "";
    for (wmem_list_frame_t *link = wmem_list_head(plans); link; link = wmem_list_frame_next(link)) {
        const dtnma_plan *plan = wmem_list_frame_data(link);
        const bool has_been_said = is_alone || (plan == worst && worst->severity > 0 && (!has_count || plan->is_note));
        const size_t length = wmem_strbuf_get_len(text);
        wmem_strbuf_append_printf(text, "%s%s", plan->is_note ? "" : separator, has_been_said ? "" : plan->verdict);
        append_summary(text, plan, pinfo);
        if (wmem_strbuf_get_len(text) >= COL_MAX_INFO_LEN) {
            wmem_strbuf_truncate(text, length);
            return;
        }
        if (!plan->is_note)
            separator = " | ";
    }
}

void dtnma_fill_columns(dtnma_plan *plans, dtnma_frame *frame, packet_info *pinfo)
{
    bool has_payload = frame->summarized != NULL;
    for (const dtnma_plan *plan = plans; plan; plan = plan->next)
        has_payload |= !plan->is_note;
    if (!has_payload) {
        col_set_writable(pinfo->cinfo, COL_INFO, true);
        col_prepend_fence_fstr(pinfo->cinfo, COL_INFO, "%s", plans->verdict);
        return;
    }
    col_set_writable(pinfo->cinfo, COL_PROTOCOL, true);
    col_clear_fence(pinfo->cinfo, COL_PROTOCOL);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "AMP");

    if (!frame->summarized)
        frame->summarized = wmem_list_new(pinfo->pool);
    for (dtnma_plan *plan = plans; plan; plan = plan->next)
        if (*plan->verdict || *plan->summary)
            wmem_list_append(frame->summarized, plan);
    const char *info = col_get_text(pinfo->cinfo, COL_INFO);
    if (!info || wmem_list_count(frame->summarized) == 0)
        return;
    /* All that Wireshark wrote gives way, but for TCP's notes. */
    wmem_strbuf_t *text = wmem_strbuf_new(pinfo->pool, "");
    wmem_strbuf_append_len(text, info, tcp_notes(info));
    append_payloads(text, frame->summarized, pinfo);
    dtnma_set_info(pinfo, wmem_strbuf_get_str(text));
}
