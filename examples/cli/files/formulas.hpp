#pragma once

#include <string>

namespace cli {

/// Puts an apostrophe wherever a spreadsheet could start a cell with a formula: at the start, and
/// after what it may take for a separator. A plain negative number is no formula.
std::string defused(const std::string& text);

/// Undoes `defused`.
std::string restored(std::string text);

}  // namespace cli
