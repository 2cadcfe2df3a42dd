/* Showing a frame's plans: for each, Wireshark's tree of its bundle and then its own. */
#include "shim_parts.h"

#include <epan/exceptions.h>

/* Wireshark's own limit. Past it, every call of a dissector throws. */
#define MAX_LAYERS MIN(500, prefs.gui_max_tree_depth)
/* What is left free for one more bundle's blocks, and for the postdissectors. */
#define SPARE_LAYERS 64

static dissector_handle_t layer_handle, bpv6_handle, bpv7_handle;
static const char *short_name;
static int bpv6, bpv7, tcpcl, ltp, udp;

int dtnma_protocol_at(wmem_list_frame_t *layer)
{
    return layer ? GPOINTER_TO_INT(wmem_list_frame_data(layer)) : -1;
}

/* The first `skipped` layers are not counted. */
dtnma_bundle_layers dtnma_bundle_layers_after(packet_info *pinfo, unsigned skipped)
{
    dtnma_bundle_layers layers = {0};
    int previous = -1;
    wmem_list_frame_t *layer = wmem_list_head(pinfo->layers);
    for (; layer && skipped > 0; skipped--)
        layer = wmem_list_frame_next(layer);
    for (wmem_list_frame_t *next; layer; layer = next) {
        const int protocol = dtnma_protocol_at(layer);
        next = wmem_list_frame_next(layer);
        /* The protocol of version 6 also passes version 7 on. */
        layers.version_6 += protocol == bpv6 && dtnma_protocol_at(next) != bpv7;
        layers.version_7 += protocol == bpv7;
        if (protocol == tcpcl || protocol == ltp)
            layers.link = protocol == tcpcl ? DTNMA_OVER_TCPCL : DTNMA_OVER_LTP;
        else if (previous == udp && (protocol == bpv6 || protocol == bpv7))
            layers.link = DTNMA_OVER_UDP;
        previous = protocol;
    }
    return layers;
}

static tvbuff_t *carrier_of(const dtnma_plan *plan, packet_info *pinfo)
{
    const dtnma_carrier *carrier = &plan->carrier;
    if (!carrier->reassembled)
        return tvb_new_subset_length(plan->input_tvb, carrier->offset, carrier->length);
    return dtnma_add_source(pinfo, plan->input_tvb, carrier->reassembled, carrier->length, carrier->bundle_version ? "Bundle" : "AMP");
}

/* Whatever Wireshark makes of the bundle, the payload is shown. */
static void add_bundle_tree(const dtnma_plan *plan, tvbuff_t *bundle, packet_info *pinfo, proto_tree *root)
{
    const dissector_handle_t handle = plan->carrier.bundle_version == 7 ? bpv7_handle : bpv6_handle;
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    const char *protocol = pinfo->current_proto;
    proto_item *volatile before = root ? root->last_child : NULL;
    if (!handle)
        return;
    frame->showing = plan;
    /* The layers that this adds must not start a search for the bundle. */
    frame->has_found_bundles = true;
    col_set_writable(pinfo->cinfo, -1, false);
    TRY {
        call_dissector_only(handle, bundle, pinfo, root, NULL);
    }
    /* Wireshark's usual display of these would call the frame malformed, although only its dissector has failed. */
    CATCH_BOUNDS_AND_DISSECTOR_ERRORS {
        pinfo->current_proto = protocol;
        if (root && root->last_child != before)
            proto_item_append_text(root->last_child, " [Wireshark's dissector stopped before the end]");
    }
    FINALLY {
        col_set_writable(pinfo->cinfo, -1, true);
        frame->showing = NULL;
    }
    ENDTRY;
}

static int replay_as_layer(tvbuff_t *carrier, packet_info *pinfo, proto_tree *root, void *plan)
{
    dtnma_replay(plan, carrier, pinfo, root);
    return MAX(1, tvb_captured_length(carrier));
}

/* Wireshark's own dissectors may have used up the layers, and those after it would throw. */
static void free_layers(packet_info *pinfo)
{
    const unsigned needed = 4;
    while (wmem_list_count(pinfo->layers) > needed && wmem_list_count(pinfo->layers) + needed > MAX_LAYERS)
        wmem_list_remove_frame(pinfo->layers, wmem_list_tail(pinfo->layers));
}

static void add_trees(dtnma_plan *plans, packet_info *pinfo, proto_tree *root, dtnma_layer layer)
{
    /* A tree goes below that of its bundle, as long as that leaves the payloads in their order. */
    bool may_move = root && PTREE_DATA(root)->visible;
    for (dtnma_plan *plan = plans; plan; plan = plan->next) {
        const bool has_room = wmem_list_count(pinfo->layers) + SPARE_LAYERS < MAX_LAYERS;
        const bool needs_bundle_tree = plan->carrier.bundle_version && !plan->has_bundle_tree && has_room && !dtnma_is_batch;
        /* With no tree nobody looks at the bytes, unless tshark -x prints their tabs. */
        const bool needs_bytes = root || needs_bundle_tree || (plan->carrier.reassembled && !dtnma_is_batch);
        tvbuff_t *carrier = needs_bytes ? carrier_of(plan, pinfo) : plan->input_tvb;
        if (needs_bundle_tree)
            add_bundle_tree(plan, carrier, pinfo, root);

        proto_item *before = root ? root->last_child : NULL;
        if (root && layer == DTNMA_NEEDS_LAYER && (has_room || plan == plans))
            call_dissector_only(layer_handle, carrier, pinfo, root, plan);
        else
            dtnma_replay(plan, carrier, pinfo, root);
        may_move = may_move && plan->bundle_item;
        if (may_move && plan->bundle_item != before && root->last_child != before)
            proto_tree_move_item(root, plan->bundle_item, root->last_child);
    }
}

static void show_payloads(dtnma_plan *plans, packet_info *pinfo, proto_tree *tree, dtnma_layer layer)
{
    /* TCP locks the columns after a stream's first message. */
    col_set_writable(pinfo->cinfo, -1, true);
    free_layers(pinfo);
    /* Expert items and exceptions are credited to the current protocol, and a wrapper has none. */
    const char *caller = pinfo->current_proto;
    pinfo->current_proto = short_name;
    TRY {
        add_trees(plans, pinfo, proto_tree_get_root(tree), layer);
    }
    FINALLY {
        /* Only now is it known which endpoints the bundles' trees have left in the other columns. */
        if (pinfo->cinfo)
            dtnma_fill_columns(plans, dtnma_frame_of(pinfo), pinfo);
    }
    ENDTRY;
    pinfo->current_proto = caller;
}

/* Shows the marks among the plans, and leaves the frame otherwise as it is. Returns the other plans. */
static dtnma_plan *show_marks(dtnma_plan *plans, packet_info *pinfo, proto_tree *root)
{
    /* A line at the top level is easiest to see. Unseen, it would count as a protocol in the hierarchy. */
    proto_tree *parent = root && !PTREE_DATA(root)->visible && root->last_child ? root->last_child : root;
    const char *caller = pinfo->current_proto;
    for (dtnma_plan **link = &plans; *link;) {
        dtnma_plan *plan = *link;
        if (!plan->is_mark) {
            link = &plan->next;
            continue;
        }
        *link = plan->next;
        pinfo->current_proto = short_name;
        dtnma_replay(plan, plan->input_tvb, pinfo, parent);
        pinfo->current_proto = caller;
    }
    return plans;
}

void dtnma_show(dtnma_plan *plans, packet_info *pinfo, proto_tree *tree, dtnma_layer layer)
{
    plans = show_marks(plans, pinfo, proto_tree_get_root(tree));
    if (plans)
        show_payloads(plans, pinfo, tree, layer);
}

void dtnma_attach_display(void)
{
    layer_handle = create_dissector_handle(replay_as_layer, dtnma.protocol);
    short_name = dissector_handle_get_protocol_short_name(layer_handle);
    bpv6_handle = find_dissector("bundle");
    bpv7_handle = find_dissector("bpv7");
    bpv6 = proto_get_id_by_filter_name("bundle");
    bpv7 = proto_get_id_by_filter_name("bpv7");
    tcpcl = proto_get_id_by_filter_name("tcpcl");
    ltp = proto_get_id_by_filter_name("ltp");
    udp = proto_get_id_by_filter_name("udp");
}
