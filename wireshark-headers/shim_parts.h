/* What the shim's files share. Rust sees none of it. */
#pragma once

#include "shim.h"

#include <epan/stat_tap_ui.h>

/* What the function that starts an option -z returns. */
#if SINCE_WIRESHARK(4, 6)
typedef bool dtnma_started;
#define DTNMA_STARTED true
#else
typedef void dtnma_started;
#define DTNMA_STARTED
#endif

/* Whether Wireshark has added the protocol to the frame's layers, as it does for a dissector that it calls by name. */
typedef enum { DTNMA_HAS_LAYER, DTNMA_NEEDS_LAYER } dtnma_layer;

/* What a tap listener gets. A frame's events for one tap are a list, since Wireshark's queue is short. */
typedef struct dtnma_event {
    struct dtnma_event *next;
    uint32_t bundle;
    nstime_t time;
    const char *text;
    size_t length;
    bool is_visited; /* Wireshark marks the frame as visited before it calls the listeners */
} dtnma_event;

/* One payload between a manager and an agent. */
typedef struct dtnma_conversation {
    struct dtnma_conversation *next;
    const char *from, *to;
    uint32_t bytes;
} dtnma_conversation;

/* The frame in hand. It lives in the packet's pool. */
typedef struct {
    bool has_been_fed, has_found_bundles, has_icmp_error;
    bool has_segment, is_in_segment;
    /* The plans that are to be shown once Wireshark has dissected the segment. */
    dtnma_plan *deferred, *last_deferred;
    /* The plan whose bundle the shim is having Wireshark dissect. */
    const dtnma_plan *showing;
    /* The last of the data sources that were looked at for decrypted TLS. */
    GSList *last_source;
    bool has_decrypted;

    /* How often BPv7 has got as far as a payload, and where the last one ended. */
    unsigned payloads;
    tvbuff_t *payload_source;
    size_t payload_end;

    /* The plans that the Info column describes. It is NULL until there is one. */
    wmem_list_t *summarized;
    dtnma_event *last_event[DTNMA_TAPS];
    dtnma_conversation *conversations;
    wmem_list_t *exchanges; /* their numbers; NULL until there is one */
} dtnma_frame;

/* The bundles that one tap listener has counted. All zeros is an empty set. */
typedef struct {
    unsigned session;
    GByteArray *bits;
} dtnma_bundle_set;

/* The layers that Wireshark's bundle dissectors have added. */
typedef struct {
    unsigned version_6, version_7;
    dtnma_link link;
} dtnma_bundle_layers;

/* tls.c */
void dtnma_feed_decrypted(dtnma_frame *frame, packet_info *pinfo, proto_tree *tree);
void dtnma_wrap_tcpcl_in_tls(const dtnma_frame *frame, packet_info *pinfo);
void dtnma_attach_tls(void);

/* input.c */
extern dtnma_dissector dtnma;
extern int dtnma_taps[DTNMA_TAPS];
extern bool dtnma_is_batch;
void dtnma_forget_capture_start(void);
bool dtnma_is_enabled(void);
bool dtnma_is_tshark(void);
bool dtnma_is_over_ip(const packet_info *pinfo);
dtnma_frame *dtnma_frame_of(packet_info *pinfo);
dtnma_plan *dtnma_feed(dtnma_input input, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
void dtnma_note_frame(tvbuff_t *tvb, packet_info *pinfo);
void dtnma_defer(dtnma_frame *frame, dtnma_plan *plans);
dissector_handle_t dtnma_create_wrapper(dissector_t dissector, dissector_handle_t stock, const char *description);

/* replay.c */
tvbuff_t *dtnma_add_source(packet_info *pinfo, tvbuff_t *parent, const uint8_t *bytes, unsigned length, const char *name);
void dtnma_allow_dependency(packet_info *pinfo);
void dtnma_replay(const dtnma_plan *plan, tvbuff_t *carrier, packet_info *pinfo, proto_tree *root);

/* fragments.c */
void dtnma_attach_fragments(void);
void dtnma_feed_around_segment(tvbuff_t *segment, packet_info *pinfo);
void dtnma_feed_rest_of_frame(packet_info *pinfo, proto_tree *tree);

/* columns.c */
void dtnma_set_info(packet_info *pinfo, const char *text);
void dtnma_fill_columns(dtnma_plan *plans, dtnma_frame *frame, packet_info *pinfo);

/* show.c */
void dtnma_attach_display(void);
int dtnma_protocol_at(wmem_list_frame_t *layer);
dtnma_bundle_layers dtnma_bundle_layers_after(packet_info *pinfo, unsigned skipped);
void dtnma_show(dtnma_plan *plans, packet_info *pinfo, proto_tree *tree, dtnma_layer layer);

/* The ways in: segments.c, bundles.c and messages.c */
void dtnma_attach_segments(void);
void dtnma_attach_bundles(void);
void dtnma_register_messages(void);
void dtnma_attach_messages(void);

/* bundle_set.c */
bool dtnma_bundle_set_add(dtnma_bundle_set *set, uint32_t bundle);
void dtnma_bundle_set_clear(dtnma_bundle_set *set);
void dtnma_register_bundle_sets(void);

/* options.c */
void dtnma_register_option(const char *option, stat_tap_init_cb start, void *data);
void dtnma_refuse_option(const char *option, const char *complaint);
const char *dtnma_filter_of_option(const char *option, const char *rest);
void dtnma_check_listener(const char *option, GString *error);

/* pdus.c */
void dtnma_export_pdu(const dtnma_step *step, const uint8_t *bytes, const char *dissector, tvbuff_t *parent, packet_info *pinfo);

/* The listeners: statistics.c, conversations.c, agents.c, flow_graph.c and listings.c */
void dtnma_register_statistics(void);
void dtnma_register_conversations(void);
address dtnma_address_of(const char *name);
void dtnma_register_agents(void);
void dtnma_register_flow_graph(void);
void dtnma_register_listings(void);
