#pragma once

#include "analysis/message.hpp"
#include "analysis/text/letters.hpp"
#include "analysis/text/numbers.hpp"
#include "analysis/text/words.hpp"

// What the program borrows from the analysis layer for its own messages and for text.
namespace cli {

// NOLINTBEGIN(misc-unused-using-decls): for the files that include this one.
using analysis::Faults;
using analysis::fold;
using analysis::is_among;
using analysis::is_numeral;
using analysis::quote;
using analysis::Refusal;
using analysis::trim;
using analysis::valid_utf8;
// NOLINTEND(misc-unused-using-decls)

}  // namespace cli
