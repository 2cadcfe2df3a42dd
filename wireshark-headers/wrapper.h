/* The parts of Wireshark that the plugin uses. The headers themselves come from the system. */
#pragma once

#include <ws_version.h>

#include <epan/expert.h>
#include <epan/packet.h>
#include <epan/prefs.h>
#include <epan/range.h>
#include <wsutil/filesystem.h>
#include <wsutil/report_message.h>

#include "keys.h"
#include "shim.h"
