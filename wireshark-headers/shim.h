/*
 * The contract between the Rust dissector and its C shim.
 *
 * Wireshark throws with longjmp, which must never cross a Rust frame. So Rust only reads bytes and returns a plan,
 * and the shim carries it out once Rust has returned. Whatever may throw is called from the shim alone.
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

typedef enum {
    DTNMA_PAYLOAD,          /* the bytes are one payload */
    DTNMA_BUNDLE_V7,        /* the bytes hold a BPv7 bundle, whose blocks Wireshark has found */
    DTNMA_BROKEN_BUNDLE_V7, /* the bytes may hold one that Wireshark gave up on before its payload */
    DTNMA_BUNDLES_V6,       /* the bytes may hold BPv6 bundles anywhere */
    DTNMA_LOST_BUNDLES,     /* no bytes: Wireshark may have skipped bundles that it dissected on the first pass */
} dtnma_carrier;

/* Bytes that may hold AMP. */
typedef struct {
    dtnma_carrier carrier;
    const uint8_t *bytes;
    size_t length;
    size_t first_block_data, payload_data, payload_length; /* for DTNMA_BUNDLE_V7 */
    const char *from, *to;                                 /* for DTNMA_PAYLOAD */
    bool is_amp;                                           /* the user has said so */
    bool is_cut_short;                                     /* by the snap length */

    uint32_t frame;
    nstime_t time;
    bool is_first_in_frame, is_revisit, is_over_tcpcl;
    proto_tree *tree;
    bool wants_labels, wants_summary;
} dtnma_offer;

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
    DTNMA_SOURCE,
    DTNMA_TAP,
} dtnma_action;

/* Stands for no parent, no subtree or no label. */
#define DTNMA_NONE (-1)
/* The offered bytes, reassembled bytes and decrypted bytes. */
#define DTNMA_SOURCES 3

typedef struct {
    uint8_t action, source;
    bool is_generated, is_hidden;
    int id; /* of a field or a tap, or an expert item's position */
    int parent, subtree, label;
    uint32_t start, length;
    uint32_t data, data_length; /* in the plan's data; text ends with a NUL */
    int32_t nanos;
    uint64_t bits;
    proto_tree *made; /* the shim's own: the item that the step made */
} dtnma_step;

/* Valid until the next call of `dissect`. */
typedef struct {
    dtnma_step *steps;
    size_t count;
    const uint8_t *data;
    int summary;
    bool is_claimed;
} dtnma_plan;

typedef struct {
    int protocol;
    expert_field *experts;
    dtnma_plan (*dissect)(const dtnma_offer *offer);
} dtnma_dissector;

/* What a tap listener gets. */
typedef struct {
    nstime_t time;
    char text[];
} dtnma_event;

extern dtnma_dissector dtnma;

void dtnma_register(const dtnma_dissector *dissector);
void dtnma_attach(void);
void dtnma_register_statistics(void);

/* Offers bytes to Rust, and carries out its plan. Returns whether they were AMP. */
bool dtnma_offer_bytes(dtnma_offer *offer, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool adds_layer);
