/*
 * The contract between the Rust dissector and its C shim.
 *
 * Wireshark throws with longjmp, which must never cross a Rust frame. So Rust only reads bytes and returns plans,
 * and the shim carries them out once Rust has returned. Whatever may throw is called from the shim alone.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <epan/expert.h>
#include <epan/packet.h>
#include <epan/prefs.h>
#include <ws_version.h>

#define SINCE_WIRESHARK(major, minor) (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major) * 100 + (minor))

#if SINCE_WIRESHARK(4, 4)
typedef bool wireshark_bool;
#else
typedef gboolean wireshark_bool;
#endif

/* From the shim to Rust */

typedef enum {
    DTNMA_NOTHING,      /* no bytes: only that there is a frame */
    DTNMA_TCP,          /* a segment, with its header */
    DTNMA_UDP,          /* a datagram, with its header */
    DTNMA_IP_FRAGMENT,  /* a frame with the latest IP fragment of the segment that comes next */
    DTNMA_AROUND,       /* the bytes before or after the segment that comes next */
    DTNMA_UNOPENED,     /* a frame in which Wireshark has found no segment, or a tunnel's IP fragment */
    DTNMA_ICMP_ERROR,   /* no bytes: what the frame has shown is only quoted */
    DTNMA_DECRYPTED,    /* a TLS record of the frame's segment */
    DTNMA_BUNDLE,       /* a bundle that Wireshark has found */
    DTNMA_MESSAGE,      /* what may be a bare message */
} dtnma_input_kind;

/* What Wireshark found a bundle in. */
typedef enum { DTNMA_OVER_OTHER, DTNMA_OVER_TCPCL, DTNMA_OVER_LTP, DTNMA_OVER_UDP } dtnma_link;

typedef enum { DTNMA_NO_FLAW, DTNMA_INVALID_BUNDLE, DTNMA_TWO_READINGS } dtnma_flaw;

/* Bytes that may hold AMP. */
typedef struct {
    dtnma_input_kind kind;
    const uint8_t *bytes;
    size_t length;
    size_t missing; /* how many more the snap length cut off */

    const uint8_t *addresses[2]; /* of a segment: the source and the destination */
    size_t address_length;
    const char *from, *to; /* of a message */
    dtnma_link link;       /* of a bundle */
    dtnma_flaw flaw;
    bool is_amp; /* the user has said so */

    uint32_t frame;
    nstime_t time;
    nstime_t start; /* the time of the capture's first frame, whatever that holds */
    const char *interface; /* its name, or NULL; only for the first input of a frame on the first pass */
    bool is_first_in_frame, is_visited;
    bool is_batch; /* there will be no later pass */
    proto_tree *tree;
    struct epan_column_info *columns;
    wmem_allocator_t *pool;
} dtnma_input;

/* In the order of Rust's `Tap`, as epan/export.rs asserts. */
typedef enum {
    DTNMA_TAP_COUNTS,
    DTNMA_TAP_TIMES,
    DTNMA_TAP_MESSAGES,
    DTNMA_TAP_VALUES,
    DTNMA_TAP_ROWS,
    DTNMA_TAP_COMMANDS,
    DTNMA_TAP_FLOW,
    DTNMA_TAP_PDUS, /* Wireshark's own, for Export PDUs */
    DTNMA_TAPS,
} dtnma_tap;

typedef struct {
    bool labels, summary;
    bool has_listener[DTNMA_TAPS], has_filtered_listener;
} dtnma_demand;

/* From Rust to the shim */

typedef enum {
    DTNMA_ITEM,
    DTNMA_BOOLEAN,
    DTNMA_UINT32,
    DTNMA_UINT64,
    DTNMA_INT64,
    DTNMA_DOUBLE,
    DTNMA_STRING,
    DTNMA_BYTES,
    DTNMA_TIME,
    DTNMA_EXPERT,
    DTNMA_EXPERT_ON_PARENT,
    DTNMA_SOURCE,       /* the data is a tab's bytes, and the label its name */
    DTNMA_TAP,          /* the data is an event's text, and the start its bundle */
    DTNMA_CONVERSATION, /* the data is the sender, the label the receiver, and the length the payload's */
    DTNMA_DEPENDENCY,   /* the bits are a frame */
    DTNMA_EXCHANGE,     /* the bits are its number */
    DTNMA_PDU,          /* the data is a PDU to export, the label its dissector, and the bits its dtnma_pdu_flags */
} dtnma_action;

typedef enum {
    DTNMA_PDU_HAS_HOSTS = 1, /* it is written with the frame's IP addresses */
    DTNMA_PDU_HAS_PORTS = 2,
    DTNMA_PDU_IS_CUT_SHORT = 4,
} dtnma_pdu_flags;

/* Stands for no parent, no subtree or no label. */
#define DTNMA_NONE (-1)
/* The carrier, reassembled bytes and decrypted bytes. */
#define DTNMA_SOURCES 3

typedef struct {
    dtnma_action action;
    uint8_t source;
    bool is_generated, is_hidden;
    int id; /* of a field, or the position of an expert item or a tap */
    int parent, subtree, label;
    uint32_t start, length;
    uint32_t data, data_length; /* in the plan's data; text ends with a NUL */
    int32_t nanos;
    uint64_t bits;
    proto_tree *made; /* the shim's own: the item that the step made */
} dtnma_step;

/* The bundle that a plan is about, or the bare message. */
typedef struct {
    const uint8_t *reassembled; /* NULL if it lies at `offset` of the input's bytes */
    uint32_t offset, length;
    uint32_t payload_offset, payload_length;
    uint8_t bundle_version; /* 0 for a bare message */
    bool is_in_tunnel;
} dtnma_carrier;

/* What to show of one payload. It lives in the packet's pool. */
typedef struct dtnma_plan {
    struct dtnma_plan *next;
    dtnma_step *steps;
    size_t count;
    const uint8_t *data;
    /* For the Info column. Any text may be empty. */
    const char *verdict, *summary, *source, *destination;
    uint8_t severity; /* of the verdict; 0 if nothing is wrong */
    uint32_t messages;
    bool is_note; /* there is no payload, only something to say of the frame */
    bool is_mark; /* a note on what may not be AMP: an expert item on the input's bytes, with no layer and no columns */
    dtnma_carrier carrier;

    /* The shim's own */
    tvbuff_t *input_tvb;
    bool has_bundle_tree;
    proto_item *bundle_item;
} dtnma_plan;

typedef struct {
    dtnma_plan *plans;
    bool has_found_bundles; /* so that those which Wireshark finds in this frame need not be fed */
    bool is_of_no_concern;  /* so that the frame has not begun */
} dtnma_result;

/* Questions that the shim asks */

typedef struct {
    const uint8_t *first;
    size_t length;
} dtnma_bytes;

/* What Wireshark says of a BPv7 bundle, as offsets in its data source. */
typedef struct {
    size_t min_start, first_data, payload_start, payload_end;
} dtnma_block_offsets;

typedef struct {
    size_t source, start, end;
    dtnma_flaw flaw;
} dtnma_location;

/* The table of agents has so many columns. The first hold words, and the others numbers. */
#define DTNMA_AGENT_COLUMNS 14
#define DTNMA_AGENT_COLUMNS_OF_WORDS 4

/* The listings that are printed at the end. */
typedef enum { DTNMA_UNREAD, DTNMA_HEALTH, DTNMA_SUMMARY, DTNMA_EVENTS, DTNMA_AGENTS, DTNMA_CONCLUSIONS } dtnma_conclusion;

typedef struct {
    int protocol;
    expert_field *experts;
    dtnma_result (*dissect)(const dtnma_input *input);
    dtnma_location (*locate)(dtnma_bytes source, dtnma_block_offsets offsets);
    size_t (*search)(const dtnma_bytes *sources, size_t count, dtnma_location *locations, size_t room);
    void (*start)(dtnma_conclusion listing);     /* before the first frame; it then covers every session */
    char *(*conclude)(dtnma_conclusion listing); /* its lines, for g_free */
    const char *agent_headings;                  /* with tabs between them, as between the cells of an agent's line */
} dtnma_dissector;

/* What Rust calls. None of these throws. */

typedef enum { DTNMA_UNBOUND, DTNMA_BOUND_TO_US, DTNMA_BOUND_TO_ANOTHER } dtnma_binding;

void dtnma_register(const dtnma_dissector *dissector);
void dtnma_attach(void);
int dtnma_register_field(int protocol, hf_register_info *field); /* gives its id, or DTNMA_NONE */
void dtnma_deregister_field(int protocol, int id);
bool dtnma_is_field_referenced(proto_tree *tree, int id);
dtnma_demand dtnma_demand_of(const dtnma_input *input);
dtnma_binding dtnma_binding_of_ipn_service(uint32_t service);
dtnma_binding dtnma_binding_of_dtn_service(const char *demux);
