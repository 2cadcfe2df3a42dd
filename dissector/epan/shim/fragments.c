/* The first IP fragment of a segment or a datagram. While IP reassembles, it hands that only to the dissector "data". */
#include "shim_parts.h"

#include <epan/ipproto.h>

/* RFC 791, 3.1 */
enum { IPV4_HEADER = 20, IPV4_TOTAL_LENGTH = 2, IPV4_FLAGS = 6, IPV4_PROTOCOL = 9, IPV4_SOURCE = 12 };
enum { IPV4_MORE_FRAGMENTS = 0x2000, IPV4_OFFSET_MASK = 0x1fff };
/* RFC 8200, 3 and 4.5 */
enum { IPV6_HEADER = 40, IPV6_PAYLOAD_LENGTH = 4, IPV6_NEXT_HEADER = 6, IPV6_SOURCE = 8, IPV6_EXTENSION_UNIT = 8 };
enum { IPV6_FRAGMENT_FLAGS = 2, IPV6_MORE_FRAGMENTS = 1, IPV6_OFFSET_MASK = 0xfff8 };

/* A first fragment's payload, as offsets from the IP header. The protocol is 0 for any other packet. */
typedef struct {
    unsigned protocol, start, end;
} fragment;

static int ipv4, ipv6_fragment_header, data;

static unsigned read_16(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static fragment ipv4_fragment(const uint8_t *header)
{
    if ((read_16(header + IPV4_FLAGS) & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET_MASK)) != IPV4_MORE_FRAGMENTS)
        return (fragment){0};
    return (fragment){header[IPV4_PROTOCOL], 4 * (header[0] & 0x0f), read_16(header + IPV4_TOTAL_LENGTH)};
}

static fragment ipv6_fragment(const uint8_t *header, unsigned captured)
{
    fragment found = {header[IPV6_NEXT_HEADER], IPV6_HEADER, IPV6_HEADER + read_16(header + IPV6_PAYLOAD_LENGTH)};
    bool is_first_fragment = false;
    while (found.start + IPV6_EXTENSION_UNIT <= captured) {
        const uint8_t *extension = header + found.start;
        if (found.protocol == IP_PROTO_FRAGMENT) {
            const unsigned flags = read_16(extension + IPV6_FRAGMENT_FLAGS);
            if ((flags & (IPV6_MORE_FRAGMENTS | IPV6_OFFSET_MASK)) != IPV6_MORE_FRAGMENTS)
                return (fragment){0};
            is_first_fragment = true;
            found.start += IPV6_EXTENSION_UNIT;
        } else if (found.protocol == IP_PROTO_HOPOPTS || found.protocol == IP_PROTO_ROUTING || found.protocol == IP_PROTO_DSTOPTS) {
            found.start += IPV6_EXTENSION_UNIT * (1 + extension[1]);
        } else {
            break;
        }
        found.protocol = extension[0];
    }
    return is_first_fragment ? found : (fragment){0};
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

/* Wireshark does not keep the offset of the IP header, so it is sought by its source address. */
static void feed_fragment_in(tvbuff_t *source, packet_info *pinfo, proto_tree *tree)
{
    const address *from = &pinfo->net_src, *to = &pinfo->net_dst;
    const bool is_ipv4 = from->type == AT_IPv4;
    const unsigned length = tvb_captured_length(source);
    const uint8_t *bytes = length ? tvb_get_ptr(source, 0, (int)length) : NULL;
    for (unsigned offset = 0; offset + (is_ipv4 ? IPV4_HEADER : IPV6_HEADER) <= length; offset++) {
        const uint8_t *header = bytes + offset;
        if (header[0] >> 4 != (is_ipv4 ? 4 : 6) || memcmp(header + (is_ipv4 ? IPV4_SOURCE : IPV6_SOURCE), from->data, from->len) != 0)
            continue;
        const fragment found = is_ipv4 ? ipv4_fragment(header) : ipv6_fragment(header, length - offset);
        const unsigned end = MIN(found.end, length - offset);
        if ((found.protocol != IP_PROTO_TCP && found.protocol != IP_PROTO_UDP) || found.start >= end)
            continue;
        const dtnma_input input = {
            .kind = found.protocol == IP_PROTO_TCP ? DTNMA_TCP_FRAGMENT : DTNMA_UDP_FRAGMENT,
            .addresses = {from->data, to->data},
            .address_length = from->len,
        };
        tvbuff_t *tvb = tvb_new_subset_length(source, (int)(offset + found.start), (int)(end - found.start));
        dtnma_show(dtnma_feed(input, tvb, pinfo, tree), pinfo, tree, DTNMA_NEEDS_LAYER);
        return;
    }
}

void dtnma_feed_first_fragment(packet_info *pinfo, proto_tree *tree)
{
    if (!dtnma_is_over_ip(pinfo) || !may_be_fragment(pinfo))
        return;
    /* The innermost packet is in the last data source: the frame, or what a tunnel has reassembled or decrypted. */
    feed_fragment_in(get_data_source_tvb(g_slist_last(pinfo->data_src)->data), pinfo, tree);
}

void dtnma_attach_fragments(void)
{
    ipv4 = proto_get_id_by_filter_name("ip");
    ipv6_fragment_header = proto_get_id_by_filter_name("ipv6.fraghdr");
    data = proto_get_id_by_filter_name("data");
}
