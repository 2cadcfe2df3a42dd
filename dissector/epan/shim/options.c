/* What the options -z ... have in common. */
#include "shim_parts.h"

#include <stdio.h>
#include <stdlib.h>

#include <wsutil/report_message.h>

void dtnma_register_option(const char *option, stat_tap_init_cb start, void *data)
{
    stat_tap_ui *ui = wmem_new0(wmem_epan_scope(), stat_tap_ui);
    ui->cli_string = option;
    ui->tap_init_cb = start;
    register_stat_tap_ui(ui, data);
}

/* tshark ends with status 1, so that a script cannot take the output for whole. The GUI goes on without the option. */
void dtnma_refuse_option(const char *option, const char *complaint)
{
    if (!dtnma_is_tshark()) {
        report_failure("dtnma: -z %s%s", option, complaint);
        return;
    }
    fprintf(stderr, "dtnma: -z %s%s\n", option, complaint);
    exit(1);
}

/* `rest` is what the user has typed after the option's name. Gives NULL if that is no filter. */
const char *dtnma_filter_of_option(const char *option, const char *rest)
{
    if (*rest && *rest != ',')
        dtnma_refuse_option(option, " takes only a comma and a filter");
    return *rest == ',' ? rest + 1 : NULL;
}

/* Takes what register_tap_listener has returned. */
void dtnma_check_listener(const char *option, GString *error)
{
    if (!error)
        return;
    dtnma_refuse_option(option, g_string_prepend(error, ": ")->str);
    g_string_free(error, true);
}
