/* The options -z dtnma,... that print lines, from which the dtnma command works. */
#include "shim_parts.h"

#include <stdio.h>
#include <stdlib.h>

#include <epan/stat_tap_ui.h>
#include <epan/tap.h>

#if SINCE_WIRESHARK(4, 6)
typedef bool started;
#define STARTED true
#else
typedef void started;
#define STARTED
#endif

#define BATCH "dtnma,batch"

typedef struct {
    const char *option, *tap;
    bool lists_duplicates;
    tap_draw_cb print_at_the_end;
} listing;

static bool is_buffered;

/* `seen` is NULL for a listing that has duplicates too. */
static tap_packet_status print_events(void *seen, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                                      tap_flags_t flags _U_)
{
    for (const dtnma_event *event = data; event; event = event->next)
        if (!seen || dtnma_is_first_sighting(seen, event->bundle))
            fwrite(event->text, 1, event->length, stdout);
    if (!is_buffered)
        fflush(stdout);
    return TAP_PACKET_DONT_REDRAW;
}

static void print_conclusion(dtnma_conclusion conclusion)
{
    char *lines = dtnma.conclude(conclusion);
    fputs(lines, stdout);
    g_free(lines);
}

static void print_unread(void *state _U_)
{
    print_conclusion(DTNMA_UNREAD);
}

static void print_health(void *state _U_)
{
    print_conclusion(DTNMA_HEALTH);
}

static void free_seen(void *seen)
{
    if (seen)
        g_byte_array_unref(seen);
}

static started start_listing(const char *option, void *data)
{
    const listing *own = data;
    const char *rest = option + strlen(own->option);
    const bool is_of_frames = !own->print_at_the_end;
    if (*rest && !(is_of_frames && *rest == ',')) {
        fprintf(stderr, "dtnma: -z %s takes %s\n", own->option, is_of_frames ? "only a comma and a filter" : "no filter");
        exit(1);
    }
    GByteArray *seen = own->lists_duplicates ? NULL : g_byte_array_new();
    GString *error = register_tap_listener(own->tap, seen, *rest ? rest + 1 : NULL, TL_REQUIRES_NOTHING, NULL,
                                           is_of_frames ? print_events : NULL, own->print_at_the_end, free_seen);
    if (error) {
        fprintf(stderr, "dtnma: -z %s: %s\n", own->option, error->str);
        exit(1);
    }
    return STARTED;
}

/* Only AMP is wanted, in one pass. So Wireshark need not dissect the links on which bundles were found. */
static started start_batch(const char *option, void *data _U_)
{
    static char as_much_as_a_pipe_holds[64 << 10];
    char **words = g_strsplit(option + strlen(BATCH), ",", 0);
    dtnma_is_batch = is_buffered = true;
    for (char **word = words; *word; word++) {
        if (strcmp(*word, "live") == 0) {
            is_buffered = false;
        } else if (strcmp(*word, "compact") == 0) {
            dtnma_is_compact = true;
        } else if (**word) {
            fprintf(stderr, "dtnma: -z " BATCH " takes only ,live and ,compact\n");
            exit(1);
        }
    }
    g_strfreev(words);
    if (dtnma_is_compact && is_buffered)
        setvbuf(stdout, as_much_as_a_pipe_holds, _IOFBF, sizeof as_much_as_a_pipe_holds);
    return STARTED;
}

void dtnma_register_listings(void)
{
    static listing listings[] = {
        {"dtnma,messages", "dtnma.messages", true, NULL},
        {"dtnma,values", "dtnma.values", false, NULL},
        {"dtnma,unread", "dtnma.end", true, print_unread},
        {"dtnma,health", "dtnma.end", true, print_health},
    };
    static stat_tap_ui options[G_N_ELEMENTS(listings)], batch = {.cli_string = BATCH, .tap_init_cb = start_batch};
    register_tap("dtnma.end");
    for (size_t index = 0; index < G_N_ELEMENTS(listings); index++) {
        options[index] = (stat_tap_ui){.cli_string = listings[index].option, .tap_init_cb = start_listing};
        register_stat_tap_ui(&options[index], &listings[index]);
    }
    register_stat_tap_ui(&batch, NULL);
}
