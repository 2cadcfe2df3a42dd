/* Asks Rust for a plan, and carries it out. */
#include "shim.h"

#include <epan/proto_data.h>
#include <epan/tap.h>

dtnma_dissector dtnma;

/* A tab of bytes. Wireshark may just have made the same one, when it reassembled the payload too. */
static tvbuff_t *add_source(packet_info *pinfo, tvbuff_t *parent, const uint8_t *bytes, unsigned length, const char *name)
{
    tvbuff_t *last = get_data_source_tvb(g_slist_last(pinfo->data_src)->data);
    if (tvb_captured_length(last) == length && tvb_memeql(last, 0, bytes, length) == 0)
        return last;
    tvbuff_t *tvb = tvb_new_child_real_data(parent, wmem_memdup(pinfo->pool, bytes, length), length, length);
    add_new_data_source(pinfo, tvb, name);
    return tvb;
}

static void queue_event(packet_info *pinfo, int tap, nstime_t time, const uint8_t *text, size_t length)
{
    dtnma_event *event = wmem_alloc(pinfo->pool, sizeof *event + length + 1);
    event->time = time;
    memcpy(event->text, text, length + 1);
    tap_queue_packet(tap, pinfo, event);
}

static int replay(tvbuff_t *offered, packet_info *pinfo, proto_tree *root, void *data)
{
    const dtnma_plan *plan = data;
    tvbuff_t *sources[DTNMA_SOURCES] = {offered};

    col_set_str(pinfo->cinfo, COL_PROTOCOL, "AMP");
    if (plan->summary != DTNMA_NONE) {
        /* The fence keeps this text when another bundle follows in the frame. */
        col_clear(pinfo->cinfo, COL_INFO);
        col_append_sep_str(pinfo->cinfo, COL_INFO, " | ", (const char *)plan->data + plan->summary);
        col_set_fence(pinfo->cinfo, COL_INFO);
    }
    for (dtnma_step *step = plan->steps; step < plan->steps + plan->count; step++) {
        proto_tree *tree = step->parent == DTNMA_NONE ? root : plan->steps[step->parent].made;
        tvbuff_t *tvb = sources[step->source];
        const uint8_t *bytes = plan->data + step->data;
        const char *label = step->label == DTNMA_NONE ? NULL : (const char *)plan->data + step->label;
        const nstime_t time = {(time_t)step->bits, step->nanos};
        const int id = step->id, start = step->start, length = step->length;
        proto_item *item = NULL;
        double real;

        switch ((dtnma_action)step->action) {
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
            proto_tree_add_expert_format(tree, pinfo, &dtnma.experts[id], tvb, start, length, "%s", bytes);
            continue;
        case DTNMA_EXPERT_ON_PARENT:
            expert_add_info_format(pinfo, tree, &dtnma.experts[id], "%s", bytes);
            continue;
        case DTNMA_SOURCE:
            sources[step->source] = add_source(pinfo, offered, bytes, step->data_length, label);
            continue;
        case DTNMA_TAP:
            queue_event(pinfo, id, time, bytes, step->data_length);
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
    return tvb_captured_length(offered);
}

bool dtnma_offer_bytes(dtnma_offer *offer, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool adds_layer)
{
    static dissector_handle_t layer;
    if (!layer)
        layer = create_dissector_handle(replay, dtnma.protocol);
    if (!proto_is_protocol_enabled(find_protocol_by_id(dtnma.protocol)))
        return false;

    offer->length = tvb_captured_length(tvb);
    offer->bytes = offer->length ? tvb_get_ptr(tvb, 0, (int)offer->length) : (const uint8_t *)"";
    offer->is_cut_short = offer->length < tvb_reported_length(tvb);
    offer->frame = pinfo->num;
    offer->time = pinfo->abs_ts;
    offer->is_revisit = PINFO_FD_VISITED(pinfo);
    offer->is_first_in_frame = !p_get_proto_data(pinfo->pool, pinfo, dtnma.protocol, 0);
    if (offer->is_first_in_frame)
        p_add_proto_data(pinfo->pool, pinfo, dtnma.protocol, 0, pinfo);
    offer->tree = tree = proto_tree_get_root(tree);
    offer->wants_labels = tree && PTREE_DATA(tree)->visible;
    offer->wants_summary = col_get_writable(pinfo->cinfo, COL_INFO) && col_get_text(pinfo->cinfo, COL_INFO);

    dtnma_plan plan = dtnma.dissect(offer);
    if (plan.is_claimed && adds_layer)
        call_dissector_only(layer, tvb, pinfo, tree, &plan);
    else if (plan.is_claimed)
        replay(tvb, pinfo, tree, &plan);
    return plan.is_claimed;
}
