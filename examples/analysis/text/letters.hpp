#pragma once

#include <string>
#include <string_view>

namespace analysis {

/// The code point at the start of some text, and its bytes: none if they are not UTF-8.
struct Letter {
  char32_t code = 0;
  std::size_t size = 0;
};

/// `text` is not empty.
Letter first_letter(std::string_view text);

/// The length of the start of `text` that is valid UTF-8.
std::size_t valid_utf8(std::string_view text);

/// Without spaces at either end, be they plain, no-break or invisible ones.
std::string_view trim(std::string_view text);

/// In lower case, trimmed, and with one space for each run of them. Names that fold alike match.
std::string fold(std::string_view text);

}  // namespace analysis
