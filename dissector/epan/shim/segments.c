/*
 * Wraps TCP and UDP, so that Rust sees every segment whichever dissector has its port.
 *
 * Wireshark's own dissector runs as usual, unless batch mode leaves it out. What Rust found is shown after it.
 */
#include "shim_parts.h"

#include <epan/exceptions.h>
#include <epan/ipproto.h>
#include <epan/show_exception.h>

static dissector_handle_t stock_tcp, stock_udp;

/* BPv6 reaches no hook, and neither does a damaged BPv7 bundle. So their layers say which have a tree. */
static void note_bundle_trees(const dtnma_frame *frame, dtnma_bundle_layers layers)
{
    unsigned version_6 = layers.version_6, version_7 = layers.version_7 > 0 && frame->payloads == 0;
    for (dtnma_plan *plan = frame->deferred; plan; plan = plan->next) {
        unsigned *trees = plan->carrier.bundle_version == 6 ? &version_6 : &version_7;
        if (plan->carrier.bundle_version && !plan->carrier.is_in_tunnel && *trees > 0) {
            plan->has_bundle_tree = true;
            --*trees;
        }
    }
}

/* An exception in Wireshark's dissectors is shown as usual, and must not take our plans with it. */
static int call_catching(dissector_handle_t stock, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    volatile int length = tvb_captured_length(tvb);
    TRY {
        length = call_dissector_only(stock, tvb, pinfo, tree, data);
    }
    CATCH_BOUNDS_AND_DISSECTOR_ERRORS {
        show_exception(tvb, pinfo, tree, EXCEPT_CODE, GET_MESSAGE);
    }
    ENDTRY;
    return length;
}

/* Runs Wireshark's dissector on the segment, and notes which of the deferred plans it has given a bundle tree. */
static int call_stock(dissector_handle_t stock, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    /* A count, since showing a payload may free the last nodes of the list. */
    const unsigned earlier_layers = wmem_list_count(pinfo->layers);
    frame->last_source = g_slist_last(pinfo->data_src);
    frame->is_in_segment = true;
    const int length = frame->deferred ? call_catching(stock, tvb, pinfo, tree, data) : call_dissector_only(stock, tvb, pinfo, tree, data);
    frame->is_in_segment = false;
    dtnma_feed_decrypted(frame, pinfo, tree);
    dtnma_wrap_tcpcl_in_tls(frame, pinfo);
    if (frame->deferred)
        note_bundle_trees(frame, dtnma_bundle_layers_after(pinfo, earlier_layers));
    return length;
}

static int dissect_segment(dtnma_input_kind kind, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const dissector_handle_t stock = kind == DTNMA_TCP ? stock_tcp : stock_udp;
    const address *from = &pinfo->net_src, *to = &pinfo->net_dst;
    if (!dtnma_is_over_ip(pinfo) || !dtnma_is_enabled())
        return call_dissector_only(stock, tvb, pinfo, tree, data);

    const dtnma_input input = {.kind = kind, .addresses = {from->data, to->data}, .address_length = from->len};
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    dtnma_feed_around_segment(tvb, pinfo);
    dtnma_defer(frame, dtnma_feed(input, tvb, pinfo, tree));
    const bool skips_stock = dtnma_is_batch && frame->has_found_bundles;
    volatile int length = tvb_captured_length(tvb);
    TRY {
        if (!skips_stock)
            length = call_stock(stock, tvb, pinfo, tree, data);
    }
    FINALLY {
        /* Wireshark's dissector may have come upon more bundles before it threw. */
        dtnma_plan *plans = frame->deferred;
        frame->is_in_segment = false;
        frame->deferred = NULL;
        dtnma_show(plans, pinfo, tree, DTNMA_NEEDS_LAYER);
        if (plans)
            length = MAX(length, 1);
    }
    ENDTRY;
    return length;
}

static int dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_segment(DTNMA_TCP, tvb, pinfo, tree, data);
}

static int dissect_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_segment(DTNMA_UDP, tvb, pinfo, tree, data);
}

static dissector_handle_t wrap_transport(uint32_t ip_protocol, dissector_t dissector, const char *description)
{
    const dissector_handle_t stock = dissector_get_uint_handle(find_dissector_table("ip.proto"), ip_protocol);
    if (stock)
        dissector_add_uint("ip.proto", ip_protocol, dtnma_create_wrapper(dissector, stock, description));
    return stock;
}

void dtnma_attach_segments(void)
{
    stock_tcp = wrap_transport(IP_PROTO_TCP, dissect_tcp, "TCP searched for DTN AMP");
    stock_udp = wrap_transport(IP_PROTO_UDP, dissect_udp, "UDP searched for DTN AMP");
}
