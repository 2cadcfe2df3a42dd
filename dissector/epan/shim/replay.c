/* Carries out the steps of one plan. */
#include "shim_parts.h"

#include <epan/tap.h>

/* A tab of bytes. Wireshark may have made the same one, when it reassembled them too. */
tvbuff_t *dtnma_add_source(packet_info *pinfo, tvbuff_t *parent, const uint8_t *bytes, unsigned length, const char *name)
{
    /* Each new tab has Wireshark walk all the earlier ones. */
    const unsigned max_tabs = 500;
    unsigned tabs = 0;
    for (GSList *link = pinfo->data_src; link; link = link->next, tabs++) {
        tvbuff_t *existing = get_data_source_tvb(link->data);
        if (tvb_captured_length(existing) == length && tvb_memeql(existing, 0, bytes, length) == 0)
            return existing;
    }
    tvbuff_t *tvb = tvb_new_child_real_data(parent, bytes, length, length);
    if (tabs < max_tabs)
        add_new_data_source(pinfo, tvb, name);
    return tvb;
}

static void queue_event(packet_info *pinfo, dtnma_tap tap, dtnma_event event)
{
    dtnma_event *copy = wmem_memdup(pinfo->pool, &event, sizeof event), **last = &dtnma_frame_of(pinfo)->last_event[tap];
    if (*last)
        (*last)->next = copy;
    else
        tap_queue_packet(dtnma_taps[tap], pinfo, copy);
    *last = copy;
}

static void note_conversation(packet_info *pinfo, dtnma_conversation conversation)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    conversation.next = frame->conversations;
    frame->conversations = wmem_memdup(pinfo->pool, &conversation, sizeof conversation);
}

static void note_exchange(packet_info *pinfo, uint32_t number)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    if (!frame->exchanges)
        frame->exchanges = wmem_list_new(pinfo->pool);
    wmem_list_append(frame->exchanges, GUINT_TO_POINTER(number));
}

/*
 * Wireshark saves a frame that another depends on only if it has not passed the display filter itself. From 4.4, every
 * frame starts as passed, and tshark never corrects that. Its first pass reads the flag for nothing else.
 */
void dtnma_allow_dependency(packet_info *pinfo _U_)
{
#if SINCE_WIRESHARK(4, 4) && !SINCE_WIRESHARK(4, 7)
    if (dtnma_is_tshark())
        pinfo->fd->passed_dfilter = PINFO_FD_VISITED(pinfo);
#endif
}

static void depend_on(packet_info *pinfo, uint32_t frame)
{
#if SINCE_WIRESHARK(4, 2)
    mark_frame_as_depended_upon(pinfo->fd, frame);
#else
    mark_frame_as_depended_upon(pinfo, frame);
#endif
}

void dtnma_replay(const dtnma_plan *plan, tvbuff_t *carrier, packet_info *pinfo, proto_tree *root)
{
    tvbuff_t *sources[DTNMA_SOURCES] = {carrier};
    for (dtnma_step *step = plan->steps; step < plan->steps + plan->count; step++) {
        proto_tree *tree = step->parent == DTNMA_NONE ? root : plan->steps[step->parent].made;
        tvbuff_t *tvb = sources[step->source];
        const uint8_t *bytes = plan->data + step->data;
        const char *label = step->label == DTNMA_NONE ? NULL : (const char *)plan->data + step->label;
        const nstime_t time = {(time_t)step->bits, step->nanos};
        const int id = step->id, start = step->start, length = step->length;
        proto_item *item = NULL;
        double real;

        switch (step->action) {
        case DTNMA_ITEM:
            item = proto_tree_add_item(tree, id, tvb, start, length, ENC_NA);
            break;
        case DTNMA_BOOLEAN:
            item = proto_tree_add_boolean(tree, id, tvb, start, length, (uint32_t)step->bits);
            break;
        case DTNMA_UINT32:
            item = proto_tree_add_uint(tree, id, tvb, start, length, (uint32_t)step->bits);
            break;
        case DTNMA_UINT64:
            item = proto_tree_add_uint64(tree, id, tvb, start, length, step->bits);
            break;
        case DTNMA_INT64:
            item = proto_tree_add_int64(tree, id, tvb, start, length, (int64_t)step->bits);
            break;
        case DTNMA_DOUBLE:
            memcpy(&real, &step->bits, sizeof real);
            item = proto_tree_add_double(tree, id, tvb, start, length, real);
            break;
        case DTNMA_STRING:
            item = proto_tree_add_string(tree, id, tvb, start, length, (const char *)bytes);
            break;
        case DTNMA_BYTES:
            item = proto_tree_add_bytes_with_length(tree, id, tvb, start, length, bytes, step->data_length);
            break;
        case DTNMA_TIME:
            item = proto_tree_add_time(tree, id, tvb, start, length, &time);
            break;
        case DTNMA_EXPERT:
        case DTNMA_EXPERT_ON_PARENT:
            if (tree && step->action == DTNMA_EXPERT)
                item = proto_tree_add_expert_format(tree, pinfo, &dtnma.experts[id], tvb, start, length, "%s", bytes);
            else
                expert_add_info_format(pinfo, tree, &dtnma.experts[id], "%s", bytes);
            if (item && PTREE_DATA(item)->visible)
                proto_item_set_text(item, "%s", label);
            /* Wireshark gives the line of an expert item a kind of subtree of its own, which starts collapsed. */
            if (step->parent != DTNMA_NONE && plan->steps[step->parent].subtree != DTNMA_NONE)
                plan->steps[step->parent].made = proto_item_add_subtree(tree, plan->steps[step->parent].subtree);
            continue;
        case DTNMA_SOURCE:
            sources[step->source] = dtnma_add_source(pinfo, carrier, bytes, step->data_length, label);
            continue;
        case DTNMA_TAP:
            queue_event(pinfo, id, (dtnma_event){NULL, step->start, time, (const char *)bytes, step->data_length, PINFO_FD_VISITED(pinfo)});
            continue;
        case DTNMA_CONVERSATION:
            note_conversation(pinfo, (dtnma_conversation){NULL, (const char *)bytes, label, step->length});
            continue;
        case DTNMA_EXCHANGE:
            note_exchange(pinfo, (uint32_t)step->bits);
            continue;
        case DTNMA_PDU:
            dtnma_export_pdu(step, bytes, label, carrier, pinfo);
            continue;
        case DTNMA_DEPENDENCY:
            depend_on(pinfo, (uint32_t)step->bits);
            continue;
        }
        if (label)
            proto_item_set_text(item, "%s", label);
        if (step->is_generated)
            proto_item_set_generated(item);
        if (step->is_hidden)
            proto_item_set_hidden(item);
        step->made = step->subtree == DTNMA_NONE ? item : proto_item_add_subtree(item, step->subtree);
    }
}
