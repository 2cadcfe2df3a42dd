/*
 * Leaving out Wireshark's dissection of an AMP bundle where nothing that it makes can be seen.
 *
 * That is so when tshark reads once and prints only the packet list, or only chosen fields of AMP and of the layers
 * below UDP. The output is the same either way, and Wireshark is spared most of its time and memory for the bundle.
 */
#include "shim_parts.h"

#include <epan/tap.h>
#include <wsutil/wslog.h>

#define UDP_HEADER 8

static bool is_referenced(int id)
{
    return id >= 0 && proto_registrar_get_nth(id)->ref_type != HF_REF_TYPE_NONE;
}

/* From Wireshark 4.4, tshark marks the fields of -e. Before, it asks for the whole tree. */
static bool has_printed_field(int protocol _U_)
{
#if SINCE_WIRESHARK(4, 4)
    void *cursor;
    for (const header_field_info *field = proto_get_first_protocol_field(protocol, &cursor); field;
         field = proto_get_next_protocol_field(protocol, &cursor)) {
        if (field->ref_type == HF_REF_TYPE_PRINT)
            return true;
    }
#endif
    return false;
}

static bool is_ours_or_below_udp(int protocol)
{
    static const char *const below[] = {"frame", "eth", "sll", "vlan", "ip", "ipv6", NULL};
    return protocol == dtnma.protocol || g_strv_contains(below, proto_get_protocol_filter_name(protocol));
}

static bool decide(packet_info *pinfo, proto_tree *tree)
{
    /* What BPv7 leaves in the columns is known up to Wireshark 4.6. */
    if (SINCE_WIRESHARK(4, 7) || g_strcmp0(g_get_prgname(), "tshark") != 0 || PINFO_FD_VISITED(pinfo))
        return false;
    if ((tree && PTREE_DATA(tree)->visible) || tap_listeners_require_dissection() || col_get_text(pinfo->cinfo, COL_EXPERT))
        return false;
    if (is_referenced(hf_text_only) || is_referenced(proto_registrar_get_id_byname("frame.protocols")))
        return false;

    /* tshark prints only in its last pass, so a first visit that prints has no other after it. */
    bool is_printing = pinfo->cinfo != NULL;
    void *cursor;
    for (int protocol = proto_get_first_protocol(&cursor); protocol != -1; protocol = proto_get_next_protocol(&cursor)) {
        if (!is_referenced(protocol))
            continue;
        if (!is_ours_or_below_udp(protocol))
            return false;
        is_printing |= has_printed_field(protocol);
    }
    return is_printing;
}

/* What tshark wants is the same for every frame, so it is decided once. */
static bool are_bundles_unseen(packet_info *pinfo, proto_tree *tree)
{
    static bool is_decided, are_unseen;
    if (!is_decided) {
        is_decided = true;
        are_unseen = decide(pinfo, tree);
        if (are_unseen)
            ws_log("dtnma", LOG_LEVEL_INFO, "Nothing asks for BP, so plain bundles of AMP are not handed to its dissector");
    }
    return are_unseen;
}

bool dtnma_is_bundle_unseen(const dtnma_plan *plan, packet_info *pinfo, proto_tree *tree)
{
    /* A plan has the endpoints only if there is an Info column. */
    return plan->carrier.is_plain && (*plan->source || !pinfo->cinfo) && are_bundles_unseen(pinfo, tree);
}

bool dtnma_is_datagram_unseen(const dtnma_plan *plans, tvbuff_t *datagram, packet_info *pinfo, proto_tree *tree)
{
    if (!plans || plans->next || plans->carrier.gathered)
        return false;
    const bool is_one_bundle = plans->carrier.offset == UDP_HEADER && UDP_HEADER + plans->carrier.length == tvb_reported_length(datagram);
    return is_one_bundle && dtnma_is_bundle_unseen(plans, pinfo, tree);
}

void dtnma_pass_over_datagram(tvbuff_t *datagram, packet_info *pinfo)
{
    pinfo->ptype = PT_UDP;
    pinfo->srcport = tvb_get_ntohs(datagram, 0);
    pinfo->destport = tvb_get_ntohs(datagram, 2);
}

/* From Wireshark 4.2, BPv7 puts its endpoints in the columns Source and Destination, and clears those of the ports. */
void dtnma_pass_over_bundle(const dtnma_plan *plan, packet_info *pinfo)
{
    if (!SINCE_WIRESHARK(4, 2) || plan->carrier.bundle_version != 7)
        return;
    set_address(&pinfo->src, AT_STRINGZ, (int)strlen(plan->source) + 1, plan->source);
    set_address(&pinfo->dst, AT_STRINGZ, (int)strlen(plan->destination) + 1, plan->destination);
    pinfo->ptype = PT_NONE;
}
