/*
 * The parts of a frame that are no whole segment: IP fragments, and whatever Wireshark has not opened.
 *
 * Rust reads their headers. This file only picks the data source that has them.
 */
#include "shim_parts.h"

#include <wiretap/wtap.h>

/* The longest link and IP headers without options, and the longest padding of Ethernet. No bundle fits in these. */
enum { PLAIN_HEADERS = 64, PADDING = 22 };

static int ipv4, ipv6_fragment_header, data;

static tvbuff_t *tvb_at(GSList *source)
{
    return get_data_source_tvb(source->data);
}

/*
 * A data source with all its bytes. With no link header, IP shortens the frame itself to the length that it states.
 *
 * That changes only the frame's lengths, so its buffer still has every byte that was captured.
 */
static tvbuff_t *uncut(tvbuff_t *source, const packet_info *pinfo)
{
    const unsigned captured = pinfo->fd->cap_len, length = tvb_captured_length(source);
    if (source != tvb_at(pinfo->data_src) || pinfo->rec->rec_type != REC_TYPE_PACKET || length == 0 || length >= captured)
        return source;
    return tvb_new_child_real_data(source, tvb_get_ptr(source, 0, 1), captured, (int)MAX(captured, pinfo->fd->pkt_len));
}

/* Wireshark does not keep the offset of the IP header, so Rust seeks it by its source address. */
static dtnma_input with_source(dtnma_input_kind kind, const packet_info *pinfo)
{
    if (!dtnma_is_over_ip(pinfo))
        return (dtnma_input){.kind = kind};
    return (dtnma_input){.kind = kind, .addresses = {pinfo->net_src.data}, .address_length = pinfo->net_src.len};
}

static void feed_around(tvbuff_t *part, packet_info *pinfo)
{
    dtnma_feed((dtnma_input){.kind = DTNMA_AROUND}, part, pinfo, NULL);
}

void dtnma_feed_around_segment(tvbuff_t *segment, packet_info *pinfo)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    const bool is_first = !frame->has_segment;
    if (pinfo->flags.in_error_pkt || !pinfo->data_src)
        return;
    /* Wireshark passes on nothing of an IPv6 packet that states no length, as those of BIG TCP do. */
    frame->has_segment |= tvb_reported_length(segment) > 0;
    if (PINFO_FD_VISITED(pinfo) || tvb_reported_length(segment) == 0)
        return;

    tvbuff_t *source = tvb_get_ds_tvb(segment);
    const unsigned start = tvb_raw_offset(segment), end = start + tvb_captured_length(segment);
    if (pinfo->fragmented) {
        dtnma_feed(with_source(DTNMA_IP_FRAGMENT, pinfo), source, pinfo, NULL);
    } else if (start == 0) {
        /* A reassembled packet is a data source of its own, and the one before it has the fragment. */
        for (GSList *before = pinfo->data_src; before->next; before = before->next)
            if (tvb_at(before->next) == source)
                dtnma_feed(with_source(DTNMA_IP_FRAGMENT, pinfo), tvb_at(before), pinfo, NULL);
    } else if (is_first) {
        source = uncut(source, pinfo);
        if (start > PLAIN_HEADERS)
            feed_around(tvb_new_subset_length(source, 0, (int)start), pinfo);
        if (tvb_captured_length(source) > end + PADDING)
            feed_around(tvb_new_subset_remaining(source, (int)end), pinfo);
    }
}

/* Whether the innermost IP layer has shown its payload as mere data. */
static bool may_be_fragment(packet_info *pinfo)
{
    int above = -1;
    for (wmem_list_frame_t *layer = wmem_list_tail(pinfo->layers); layer; layer = wmem_list_frame_prev(layer)) {
        if (dtnma_protocol_at(layer) == ipv4 || dtnma_protocol_at(layer) == ipv6_fragment_header)
            return above == data;
        above = dtnma_protocol_at(layer);
    }
    return false;
}

void dtnma_feed_rest_of_frame(packet_info *pinfo, proto_tree *tree)
{
    const dtnma_frame *frame = dtnma_frame_of(pinfo);
    if (!pinfo->data_src)
        return;
    /* The innermost packet is in the last data source: the frame, or what a tunnel has reassembled or decrypted. */
    tvbuff_t *innermost = tvb_at(g_slist_last(pinfo->data_src));
    if (frame->has_icmp_error) {
        if (frame->has_been_fed)
            dtnma_feed((dtnma_input){.kind = DTNMA_ICMP_ERROR}, innermost, pinfo, NULL);
    } else if (!frame->has_segment || may_be_fragment(pinfo)) {
        /* If a bundle has been shown, the last data source may be one of ours. */
        tvbuff_t *source = frame->has_been_fed && !frame->has_segment ? tvb_at(pinfo->data_src) : innermost;
        dtnma_plan *plans = dtnma_feed(with_source(DTNMA_UNOPENED, pinfo), uncut(source, pinfo), pinfo, tree);
        for (dtnma_plan *plan = plans; plan; plan = plan->next)
            plan->input_tvb = source;
        dtnma_show(plans, pinfo, tree, DTNMA_NEEDS_LAYER);
    }
}

void dtnma_attach_fragments(void)
{
    ipv4 = proto_get_id_by_filter_name("ip");
    ipv6_fragment_header = proto_get_id_by_filter_name("ipv6.fraghdr");
    data = proto_get_id_by_filter_name("data");
}
