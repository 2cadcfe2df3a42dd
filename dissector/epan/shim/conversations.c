/* The tabs of Conversations and Endpoints, by manager and agent, and the conversation filters. */
#include "shim_parts.h"

#include <epan/conversation_filter.h>
#include <epan/conversation_table.h>

#if SINCE_WIRESHARK(4, 2)
#define AND_USER_DATA , void *user_data _U_
#define AND_NO_USER_DATA , NULL
#else
#define AND_USER_DATA
#define AND_NO_USER_DATA
#endif

static const dtnma_conversation *conversations_of(packet_info *pinfo)
{
    return dtnma_frame_of(pinfo)->conversations;
}

static const char *field_for(conv_filter_type_e filter)
{
    switch (filter) {
    case CONV_FT_SRC_ADDRESS:
        return "dtnma.src";
    case CONV_FT_DST_ADDRESS:
        return "dtnma.dst";
    case CONV_FT_ANY_ADDRESS:
        return "dtnma.addr";
    default:
        return CONV_FILTER_INVALID;
    }
}

static const char *field_for_conversation(conv_item_t *conversation _U_, conv_filter_type_e filter)
{
    return field_for(filter);
}

static const char *field_for_endpoint(endpoint_item_t *endpoint _U_, conv_filter_type_e filter)
{
    return field_for(filter);
}

address dtnma_address_of(const char *name)
{
    address named;
    set_address(&named, AT_STRINGZ, (int)strlen(name) + 1, name);
    return named;
}

static tap_packet_status add_conversations(void *table, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data _U_,
                                           tap_flags_t flags)
{
    static ct_dissector_info_t fields = {field_for_conversation};
    ((conv_hash_t *)table)->flags = flags;
    for (const dtnma_conversation *each = conversations_of(pinfo); each; each = each->next) {
        const address from = dtnma_address_of(each->from), to = dtnma_address_of(each->to);
        add_conversation_table_data(table, &from, &to, 0, 0, 1, each->bytes, &pinfo->rel_ts, &pinfo->abs_ts, &fields,
                                    CONVERSATION_NONE);
    }
    return TAP_PACKET_REDRAW;
}

static tap_packet_status add_endpoints(void *table, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data _U_,
                                       tap_flags_t flags)
{
    static et_dissector_info_t fields = {field_for_endpoint};
    ((conv_hash_t *)table)->flags = flags;
    for (const dtnma_conversation *each = conversations_of(pinfo); each; each = each->next) {
        const address from = dtnma_address_of(each->from), to = dtnma_address_of(each->to);
        add_endpoint_table_data(table, &from, 0, true, 1, each->bytes, &fields, ENDPOINT_NONE);
        add_endpoint_table_data(table, &to, 0, false, 1, each->bytes, &fields, ENDPOINT_NONE);
    }
    return TAP_PACKET_REDRAW;
}

static wireshark_bool has_conversation(packet_info *pinfo AND_USER_DATA)
{
    return conversations_of(pinfo) != NULL;
}

/* Rust has taken out of the names whatever would end the quotes. */
static char *build_filter(packet_info *pinfo AND_USER_DATA)
{
    const dtnma_conversation *conversation = conversations_of(pinfo);
    if (!conversation)
        return NULL;
    return g_strdup_printf("dtnma.addr == \"%s\" && dtnma.addr == \"%s\"", conversation->from, conversation->to);
}

static wireshark_bool has_exchange(packet_info *pinfo AND_USER_DATA)
{
    return dtnma_frame_of(pinfo)->exchanges != NULL;
}

/* A frame may have sets of several exchanges, and the menu does not say which of them the user means. */
static char *build_exchange_filter(packet_info *pinfo AND_USER_DATA)
{
    wmem_list_t *exchanges = dtnma_frame_of(pinfo)->exchanges;
    if (!exchanges)
        return NULL;
    wmem_list_frame_t *link = wmem_list_head(exchanges);
    if (wmem_list_count(exchanges) == 1)
        return g_strdup_printf("dtnma.exchange == %u", GPOINTER_TO_UINT(wmem_list_frame_data(link)));
    GString *filter = g_string_new("dtnma.exchange in {");
    for (; link; link = wmem_list_frame_next(link))
        g_string_append_printf(filter, "%u%s", GPOINTER_TO_UINT(wmem_list_frame_data(link)), wmem_list_frame_next(link) ? ", " : "}");
    return g_string_free(filter, false);
}

void dtnma_register_conversations(void)
{
    register_conversation_table(dtnma.protocol, true, add_conversations, add_endpoints);
    register_conversation_filter("dtnma", "AMP manager and agent", has_conversation, build_filter AND_NO_USER_DATA);
    register_conversation_filter("dtnma", "AMP exchange", has_exchange, build_exchange_filter AND_NO_USER_DATA);
}
