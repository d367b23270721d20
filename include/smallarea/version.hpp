#pragma once

// NOLINTBEGIN(modernize-macro-to-enum): a user's #if needs macros.
#define SMALLAREA_VERSION_MAJOR 0
#define SMALLAREA_VERSION_MINOR 2
#define SMALLAREA_VERSION_PATCH 0
// NOLINTEND(modernize-macro-to-enum)
#define SMALLAREA_VERSION "0.2.0"
